"""What can be corrected and chosen in Set up, and that foreign text stays text."""

from playwright.sync_api import expect

from awar.signal.rules import MarkerRule, MarkerRules, literal
from tests.console.driver import labels_of
from tests.oddball import Oddball, is_rare
from tests.outlets import EegOutlet, MarkerOutlet, unique
from tests.server import Remote, add_simulated_source, poll
from tests.stage import own

MARKUP = "<img src=x id=planted>&amp;"


def open_setup_with(open_tab, server, *names):
    """The page is shown these streams alone, or it would subscribe to other tests'."""

    def only_ours(route):
        ours = [stream for stream in server.get("/streams")["items"] if stream["name"] in names]
        route.fulfill(json={"items": ours, "hint": None})

    tab = open_tab(f"{server.url}/#/calibrations")
    tab.page.route("**/v1/streams", only_ours)
    tab.follow("New calibration")
    return tab


def open_setup(open_tab, server, task):
    tab = open_setup_with(open_tab, server, task.eeg.name, task.markers.name)
    expect(tab.page.get_by_role("radio", name=task.markers.name)).to_be_checked()
    expect(tab.page.locator(".traces .trace").first).to_be_attached()
    return tab


def send_until_seen(tab, outlet, texts):
    def are_listed():
        for text in texts:
            outlet.push(text)
        return tab.page.locator(".tally").count() == len(texts)

    poll(are_listed)


def start(tab, server):
    tab.click("Start calibration")
    tab.page.wait_for_url("**/label")
    return Remote(server, tab.page.url.split("/")[-2])


def test_corrections_roles_and_sources_reach_the_calibration(server, open_tab):
    _, strangers = (add_simulated_source(server.folder, s, "muse", 30) for s in ("S01", "S02"))
    with Oddball(EegOutlet(labels=("A1x", "A2x", "Pz", "Oz"))) as task, task.eeg.streaming():
        tab = open_setup(open_tab, server, task)
        tab.click("S01")
        tab.sees("2 with no known place")
        tab.check("setup-unknown-names")
        tab.click("Names and units")
        tab.fill("Name of channel 1", "Pz")
        tab.click("Apply")
        tab.sees("already called", "dialog")
        tab.check("corrections")
        tab.fill("Channel names", "Fz Cz")
        expect(tab.page.get_by_label("Name of channel 2")).to_have_value("Cz")
        tab.page.get_by_label("Channel 2 is EEG").uncheck()
        tab.page.get_by_label("Unit of the values").select_option("uV")
        tab.click("Apply")
        tab.sees("This headset: 3")

        texts = ["hit*", "miss/1", "pause", "probe"]
        send_until_seen(tab, task.markers, texts)
        tab.give_role("hit*", "Target")
        tab.give_role("pause", "Ignore")
        tab.fill("Marker or pattern to add", "miss/*")
        tab.press("Enter")
        tab.give_role("miss/*", "Non-target")
        matched = tab.page.get_by_role("radiogroup", name="miss/1")
        expect(matched.get_by_role("radio", name="Non-target")).to_be_checked()
        tab.page.get_by_role("checkbox", name="muse").uncheck()
        tab.page.get_by_text("Other people's").click()
        tab.page.get_by_role("checkbox", name="S02").check()
        tab.check("setup-rules")

        calibration = start(tab, server)
        calibration.wait_for(lambda status: status["state"] == "running")
        tab.sees("Waiting for stimuli")
        tab.check("label-waiting")
        for text in [*texts, "hits"]:
            task.markers.push(text)
        status = calibration.wait_for(lambda status: status["n_epochs"] == 4)
        assert status["channels"] == ["Fz", "Pz", "Oz"]
        assert [source["id"] for source in status["sources"]] == [strangers]
        assert labels_of(calibration) == {1: "target", 2: "nontarget"}
        remembered = {h["name"]: h["override"] for h in server.get("/headsets")["items"]}
        assert remembered[task.eeg.name]["unit"] == "uV"


def test_set_up_says_what_is_amiss_and_takes_the_rules_of_the_source(server, open_tab):
    subject, other = unique("S"), unique("Other")
    add_simulated_source(server.folder, subject, "muse", 30)
    [source] = server.get("/calibrations", subject=subject)["items"]
    star = source["rules"][0]["pattern"]
    with Oddball() as task, task.eeg.streaming():
        taken = server.calibrate(task.eeg, task.markers, other)
        tab = open_setup(open_tab, server, task)
        tab.fill("Subject", subject)
        send_until_seen(tab, task.markers, ["S 1", "S 2"])
        for concern in (f"in use for {other}", "No channel is shared", "no picture and no class"):
            tab.sees(concern, ".start-bar")
        expect(tab.page.locator(".start-bar")).not_to_contain_text("Ready")
        tab.check("setup-concerns")

        task.markers.push(star)
        tab.sees("rules start as in the source")
        role = tab.page.get_by_role("radiogroup", name=star, exact=True)
        expect(role.get_by_role("radio", name="Target", exact=True)).to_be_checked()
        task.markers.push(own("trial", items=["A", "B"]))
        tab.sees("Trials from awar")
        expect(role.get_by_role("radio", name="Ask me")).to_be_checked()
        tab.page.get_by_role("checkbox", name="muse").uncheck()
        tab.give_role("S 1", "Target")
        tab.give_role("S 2", "Non-target")
        tab.give_role(star, "Ignore")
        server.call("DELETE", taken.path)
        tab.sees(f"Ready: {subject}")


def test_it_starts_before_its_markers_and_offers_the_rules_of_last_time(server, oddball, open_tab):
    subject, later = unique("S"), unique("later")
    last = server.calibrate(oddball.eeg, oddball.markers, subject)
    texts = ["rare", "common"] * 3
    oddball.present(6, texts)
    last.wait_for(lambda status: status["n_epochs"] == 6)
    for epoch_id, text in enumerate(texts, 1):
        last.label(epoch_id, "target" if is_rare(text) else "nontarget")
    last.post("/finish", {"keep_serving": False})

    with Oddball() as task, task.eeg.streaming():
        tab = open_setup(open_tab, server, task)
        tab.fill("Subject", subject)
        tab.sees("“rare” was always Target")
        tab.page.get_by_text("Start before a stream is there").click()
        tab.fill("Marker stream to wait for", later)
        tab.sees(f"It will wait for {later}.")
        tab.page.get_by_text("Epoch window and band").click()
        for end, value in {"Window from, in ms": "0", "Window to, in ms": "600"}.items():
            tab.fill(end, value)
        for end, value in {"Band from, in Hz": "0.5", "Band to, in Hz": "15"}.items():
            tab.fill(end, value)
        tab.check("setup-waiting")
        tab.click("Add 2 rules")
        calibration = start(tab, server)
        tab.sees(f"Waiting for {later}")
        tab.check("self-labelling-waiting")
        with MarkerOutlet(later) as markers:
            tab.sees("Its markers label themselves")
            markers.push("rare")
            tab.sees("1 label from the markers")
        status = calibration.get()
        assert labels_of(calibration) == {1: "target"}
        assert (status["window"], status["band"]) == ([0, 0.6], [0.5, 15])


def test_a_headset_alone_is_offered_the_presenter(server, open_tab):
    with EegOutlet() as eeg, eeg.streaming():
        tab = open_setup_with(open_tab, server, eeg.name)
        expect(tab.page.get_by_role("radio", name="awar's presenter")).to_be_checked()
        tab.fill("Subject", unique("S"))
        tab.sees("The presenter opens from the next page.")
        tab.check("setup-presenter")
        calibration = start(tab, server)
        calibration.wait_for(lambda status: status["state"] == "running")
        link = tab.page.get_by_role("link", name="Open the presenter")
        expect(link).to_have_attribute("href", f"/presenter/?calibration={calibration.id}")
        tab.check("label-presenter")
        server.call("DELETE", calibration.path)


def test_a_listed_stream_that_has_gone_is_explained_without_an_error(server, open_tab):
    gone = {"name": unique("gone"), "type": "EEG", "role": "eeg", "sfreq": 250, "n_channels": 8}
    tab = open_tab(f"{server.url}/#/calibrations")
    tab.page.route("**/streams", lambda route: route.fulfill(json={"items": [gone], "hint": None}))
    tab.follow("New calibration")
    tab.sees(f"There is no LSL stream with name '{gone['name']}'")


def test_markup_in_names_and_markers_stays_text_on_every_screen(server, open_tab):
    def shows_it_as_text(within):
        tab.sees(MARKUP, within)
        assert tab.page.locator("#planted").count() == 0

    subject = f"{MARKUP}/?#% {'long ' * 30}".strip()
    eeg = EegOutlet(unique(MARKUP), labels=(MARKUP, "Cz", "Pz"))
    with Oddball(eeg, MarkerOutlet(unique(MARKUP))) as task, eeg.streaming():
        tab = open_setup(open_tab, server, task)
        send_until_seen(tab, task.markers, [MARKUP, "__proto__"])
        shows_it_as_text(".markers")
        tab.fill("Name for targets", MARKUP)
        tab.fill("Subject", subject)
        calibration = start(tab, server)
        calibration.wait_for(lambda status: status["state"] == "running")
        for n_times in (150, 149):
            task.markers.push(MARKUP * n_times)
        tab.answer(1, bool)
        for part in (".stage", ".answer-one", ".tiles", ".top-bar"):
            shows_it_as_text(part)
        tab.check("label-long-text")
        tab.follow("Watch")
        shows_it_as_text(".signal-card")
        tab.check("watch-long-text")
        tab.follow("Calibrations")
        shows_it_as_text(".list-page")
        tab.check("list-long-text")
        tab.click(f"Delete {subject}")
        shows_it_as_text("dialog")
        tab.click("Delete")
        tab.sees("Deleted.")
        assert subject not in [found["name"] for found in server.get("/subjects")["items"]]


def test_the_console_reads_rules_as_the_service_does(server, open_tab):
    markers = ["", "a", "a.b", "a*", "a\\", "{x}", "é😀", "a\nb", "1,1", "1,11", "11,1", "-2,-2"]
    markers += ["r1c1", "r12c3", "x 3 y 3", "x 13 y 3"]
    patterns = ["*", "?", "??", "a*", "a?b", "*b", "{n},{n}", "r{r}c{c}", "r{n}c{n}", "*{n} y {n}"]
    patterns += ["a\\", "[a]", *map(literal, markers)]
    lists = [[(pattern, "target")] for pattern in patterns]
    lists += [[], [("a", "stimulus")], [("a", "target"), ("a*", "nontarget")], [("a", "ignore")]]
    found = open_tab(f"{server.url}/#/calibrations").page.evaluate(
        """async ([lists, markers]) => {
            const { literal, matcher, split } = await import("/console/js/state/rules.js");
            const roles = lists.map((pairs) => {
                const rules = pairs.map(([pattern, role]) => ({ pattern, role }));
                return markers.map(matcher(split(rules)));
            });
            return { roles, literals: markers.map(literal) };
        }""",
        [[list(map(list, rules)) for rules in lists], markers],
    )
    services = [MarkerRules([MarkerRule(*rule) for rule in rules]) for rules in lists]
    assert found["roles"] == [list(map(rules.role, markers)) for rules in services]
    assert found["literals"] == list(map(literal, markers))


def test_the_likely_pair_is_the_free_headset_and_its_own_markers(server, open_tab):
    names = {"eeg": ["Cap", "BioSemi", "Muse"], "markers": ["Cap-events", "Task", "biosemi-codes"]}
    streams = [{"name": name, "role": role} for role in names for name in names[role]]
    chosen = open_tab(f"{server.url}/#/calibrations").page.evaluate(
        """async (streams) => {
            const { likelyEeg, likelyMarkers } =
                await import("/console/js/screens/setup/pairing.js");
            const free = likelyEeg(streams, [{ listening: true, eeg: { name: "Cap" } }]);
            const markers = streams.slice(0, 3).map((eeg) => likelyMarkers(streams, eeg));
            return [free, ...markers].map(({ name }) => name);
        }""",
        streams,
    )
    assert chosen == ["BioSemi", "Cap-events", "biosemi-codes", "Task"]


def test_a_model_without_an_accuracy_says_what_it_lacks(server, open_tab):
    unsure = {"n_labels": 24, "accuracy": {"value": 0.6, "low": 0.4, "high": 0.8}}
    texts = open_tab(f"{server.url}/#/calibrations").page.evaluate(
        """async (models) => {
            const { accuracyFigure } = await import("/console/js/parts/model.js");
            return models.map((model) => accuracyFigure(model).querySelector(".muted"))
                .map((words) => words.lastChild.textContent);
        }""",
        [None, {"n_labels": 0}, {"n_labels": 24}, unsure],
    )
    assert texts == [*["it needs labels"] * 2, "it needs more labels", "chance is not ruled out"]
