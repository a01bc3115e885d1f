"""Trials over real LSL, from markers to selections, answers and the next headset's source."""

import json

import numpy as np
import pylsl
import pytest
from websockets.sync.client import connect

from awar.limits import MAX_ITEMS
from tests.outlets import unique
from tests.server import poll
from tests.stage import ITEMS, Stage, own

SPELT = ["no", "stop", "yes", "left"]


@pytest.fixture
def stage():
    with Stage() as stage:
        yield stage


def start(server, stage, **options):
    return server.calibrate(stage.eeg, stage.markers, unique("subject"), **options)


def spell(remote, stage, attended, *arguments, **options):
    """Play one trial, and return it once it has ended."""
    count = remote.get()["n_trials"]
    stage.trial(attended, *arguments, **options)
    return poll(lambda: [t for t in remote.items("/trials", after=count) if t["ended"]])[0]


def inlet_of(source_id):
    [info] = pylsl.resolve_byprop("source_id", source_id, 1, 30)
    inlet = pylsl.StreamInlet(info)
    inlet.open_stream(30)
    return inlet


def received(socket, until):
    messages = [json.loads(socket.recv(30))]
    while not until(messages[-1]):
        messages.append(json.loads(socket.recv(30)))
    return messages


def codes(status):
    return {notice["code"] for notice in status["notices"]}


def test_spelling_with_no_label_is_served_every_way_and_becomes_a_source(server, stage):
    remote = start(server, stage)
    inlet = inlet_of(f"awar-selections-{remote.id}")
    with (
        connect(remote.socket_url, max_queue=None) as earlier_client,
        connect(f"{remote.socket_url}?trials=true&predictions=false", max_queue=None) as socket,
    ):
        trials = [spell(remote, stage, item, tag=f"#{item}") for item in [*SPELT, None]]
        selections = remote.items("/selections")
        messages = received(socket, lambda message: message.get("seq") == 5)
        earlier = received(earlier_client, lambda message: message.get("n_selections") == 5)

    assert [each["item"] for each in selections][1:] == [*SPELT[1:], None]
    assert selections[0]["item"] in (SPELT[0], None)
    assert [(s["seq"], s["trial_id"], s["tag"]) for s in selections[:2]] == [
        (1, 1, "#no"),
        (2, 2, "#stop"),
    ]
    assert selections[3]["probability"] >= 0.95 and selections[3]["n_flashes"] <= 40
    assert [trial["n_flashes"] for trial in trials] == [40] * 5  # the last ones outlast the end
    assert [trial["selection"] for trial in trials] == selections
    assert [json.loads(inlet.pull_sample(30)[0][0]) for _ in trials] == selections
    sent = [message for message in messages if message["type"] == "selection"]
    assert sent == [{"type": "selection"} | each for each in selections]
    assert "prediction" not in {message["type"] for message in messages}
    assert {message["type"] for message in earlier} == {"prediction", "queries", "model", "status"}
    assert remote.items("/selections", after=3, limit=1) == selections[3:4]
    with connect(f"{remote.socket_url}?selections_after=4") as socket:
        assert received(socket, lambda message: "seq" in message)[-1] == sent[4]

    status = remote.post("/finish")
    assert (status["n_epochs"], status["n_labels"], status["spelling"]) == (200, 0, None)
    assert not remote.items("/queries")
    assert not any(each["label"] for each in remote.items("/epochs") + remote.items("/trials"))
    assert [trial["belief"]["item"] for trial in remote.items("/trials")] == [*SPELT, None]
    [source] = server.get("/sources", subject=status["subject"])["items"]
    assert (source["n_targets"], source["n_nontargets"], source["n_self_taught"]) == (32, 128, 160)

    # After the finish a cue measures, and joins no source.
    cued = [spell(remote, stage, "right", cue=cue) for cue in ("right", "right", "yes")]
    assert all(trial["kept_apart"] and trial["label"]["origin"] == "cue" for trial in cued)
    spelling = remote.get()["spelling"]
    assert (spelling["n_trials"], spelling["n_right"], spelling["n_wrong"]) == (3, 2, 1)
    assert spelling["seconds_per_trial"] == pytest.approx(10, abs=0.05)
    assert server.get("/sources", subject=status["subject"])["items"] == [source]
    assert server.api.put(f"{remote.path}/trials/1/label", json={"item": "no"}).status_code == 409

    # No signal is no evidence.
    samples, events = stage.person.trial("yes")
    stage.play(np.zeros_like(samples), events)
    [dead] = remote.items("/selections", after=8, wait=60)
    assert (dead["item"], dead["probability"]) == (None, 0)

    with Stage() as next_stage:
        following = server.calibrate(next_stage.eeg, next_stage.markers, status["subject"])
        assert [each["id"] for each in following.get()["sources"]] == [remote.id]
        assert spell(following, next_stage, "left")["selection"]["item"] == "left"
        assert following.get()["model"]["n_labels"] == 0


def test_answers_cues_priors_and_the_open_trial(server, stage):
    remote = start(server, stage, threshold=0.999)
    spell(remote, stage, "no", repeats=1)
    spell(remote, stage, "yes", cue="yes")
    [query] = poll(lambda: remote.items("/trial-queries"))
    assert (query["trial_id"], query["items"], query["label"]) == (1, list(ITEMS), None)

    def answer(trial_id, item):
        return server.api.put(f"{remote.path}/trials/{trial_id}/label", json={"item": item})

    assert answer(1, "no").json()["label"] == {"item": "no", "origin": "operator"}
    assert not remote.items("/trial-queries") and remote.get()["n_answered_trials"] == 1
    refusal = answer(1, "maybe")
    assert refusal.status_code == 422 and "'maybe' is no item" in refusal.json()["cause"]
    assert answer(9, "no").status_code == answer(2**70, "no").status_code == 404
    assert answer(2, None).json()["label"] == {"item": None, "origin": "operator"}
    undone = [server.call("DELETE", f"{remote.path}/trials/{n}/label")["label"] for n in (1, 2)]
    assert undone == [None, {"item": "yes", "origin": "cue"}]
    assert poll(lambda: remote.items("/trial-queries"))[0]["trial_id"] == 1

    assert remote.get("/trials/open") is None
    with connect(f"{remote.socket_url}?trials=true", max_queue=None) as socket:
        stage.send(own("trial", items=ITEMS, prior={"left": 0.6}))
        shown = received(socket, lambda m: m["type"] == "trial" and m["trial_id"] > 2)[-1]
    chances = [each["probability"] for each in shown["top"]]
    assert (shown["trial_id"], shown["top"][0]["item"], shown["decided"]) == (3, "left", False)
    assert chances[0] == pytest.approx(6 * chances[1])
    assert sum(chances) + shown["none_probability"] == pytest.approx(1)
    assert spell(remote, stage, "stop")["selection"]["probability"] >= 0.999
    assert [trial["trial_id"] for trial in remote.items("/trials", latest=2)] == [4, 3]


def test_the_papers_method_selects_by_summed_evidence(server, stage):
    remote = start(server, stage, method="awar-rls")
    for item in SPELT[:3]:
        spell(remote, stage, item, cue=item)
    assert spell(remote, stage, "right", repeats=15)["selection"]["item"] == "right"


def test_bad_markers_give_notices_and_lose_no_epoch(server, stage):
    remote = start(server, stage)
    many = [f"picture-{number}" for number in range(MAX_ITEMS + 1)]
    stage.send(
        *(own("flash", items=["A"]), own("trial", items=many), own("flash", items=many[:1])),
        *(own("trial", items=many[1:], cue="A"), own("flash", items=many[1:2000])),
        *(own("flash", items=["A"]), own("end")),
    )
    [selection] = remote.items("/selections", wait=60)
    status = remote.wait_for(lambda status: status["n_epochs"] == 4)
    assert (selection["item"], selection["n_flashes"], status["n_trials"]) == (None, 1, 1)
    assert codes(status) >= {"flash_outside_trial", "bad_trial", "unknown_item"}
    assert f"the limit is {MAX_ITEMS}" in str(status["notices"])

    stage.send(own("trial", items=ITEMS), own("flash", items=["no"]))
    remote.wait_for(lambda status: status["n_epochs"] == 5)
    remote.post("/finish", {"keep_serving": False})
    assert [each["n_flashes"] for each in remote.items("/selections")] == [1, 1]


def test_trials_after_a_long_break_teach_nothing_and_can_be_erased(server, stage):
    remote = start(server, stage)
    spell(remote, stage, "no", cue="no")
    server.call("PATCH", remote.path, {"long_break": 1})
    assert not remote.items("/selections", after=1, wait=1.5)
    stranger = spell(remote, stage, "yes", cue="yes")
    server.call("PATCH", remote.path, {"long_break": 600})
    status = remote.get()
    [source] = server.get("/sources", subject=status["subject"])["items"]
    assert stranger["kept_apart"] and source["n_targets"] == 8

    for stretch in status["unconfirmed"]:
        server.call("DELETE", f"{remote.path}/stretches/{stretch['stretch_id']}")
    assert [each["trial_id"] for each in remote.items("/trials")] == [1]
    stage.trial("left")
    [later] = remote.items("/selections", after=1, wait=60)
    assert (later["seq"], later["trial_id"]) == (3, 3)


def test_a_bci_essentials_front_end_gets_its_answer(server, stage):
    def markers(groups, cue=-1):
        flashes = [f"p300,s,5,{cue},{ITEMS.index(item) + 1}" for [item] in groups]
        return ["Trial Started"], flashes, ["Trial Ends"]

    remote = start(server, stage)
    for number in (1, 2):
        trial = spell(remote, stage, ITEMS[number - 1], markers, cue=number)
        assert trial["label"] == {"item": str(number), "origin": "cue"}
    inlet = inlet_of(f"awar-answers-{remote.id}")
    assert inlet.info().type() == "BCI_Essentials_Predictions"
    assert spell(remote, stage, ITEMS[3], markers)["selection"]["item"] == "4"
    [answer] = poll(lambda: [text for [text] in inlet.pull_chunk()[0] if text != "ping"])
    assert answer.startswith("3:[") and len(answer.split()) == 5

    # A program that knows nothing of trials still has an epoch for each marker, and queries.
    remote.wait_for(lambda status: status["n_epochs"] == 3 * 42)
    assert all(query["marker"].startswith("p300") for query in remote.next_queries())


def test_plain_codes_end_their_trial_with_a_pause(server, stage):
    groups = ["ABC", "DEF", "AD", "BE", "CF"]

    def markers(shown):
        return [], [str(groups.index(lit) + 1) for lit in shown], []

    layout = {"rows": groups[:2], "pause": 0.5}
    remote = start(server, stage, speller=layout | {"first": "rows"})
    refusal = server.api.patch(remote.path, json={"speller": layout})
    assert refusal.status_code == 422 and "rows or columns" in refusal.text
    for item in "EAC":
        stage.trial(item, markers, groups)
    trials = poll(lambda: (t := remote.items("/trials"))[2:] and t[2]["ended"] and t)
    assert [trial["n_flashes"] for trial in trials] == [40] * 3
    assert trials[2]["selection"]["item"] == "C"


def test_the_socket_shows_how_a_trial_ended_however_quickly(server, stage):
    remote = start(server, stage)
    with connect(f"{remote.socket_url}?trials=true&predictions=false", max_queue=None) as socket:
        received(socket, lambda message: message["type"] == "status")
        stage.send(own("trial", items=ITEMS), own("end"))
        with stage.eeg.streaming():
            received(socket, lambda message: message["type"] == "trial" and message["decided"])
    assert remote.get("/trials/open") is None
