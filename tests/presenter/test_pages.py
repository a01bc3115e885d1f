"""The presenter in Chromium, with a simulated person at the screen."""

import json
import re

import numpy as np
from playwright.sync_api import expect

from tests.presenter.rig import TOKEN, Recorder, sees_result, start_task
from tests.server import poll

# Headless Chromium never hides a tab.
SET_HIDDEN = """(value) => {
  Object.defineProperty(document, "hidden", { value, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
}"""
# After a late frame, the next one may have begun before the page has done with the last.
EARLY_FRAME_AFTER_EACH_TRIAL_MARKER = """() => {
  const [send, requestFrame] = [WebSocket.prototype.send, window.requestAnimationFrame];
  WebSocket.prototype.send = function (text) {
    send.call(this, text);
    if (!text.includes("trial")) return;
    window.requestAnimationFrame = (callback) => {
      window.requestAnimationFrame = requestFrame;
      callback(performance.now() - 5);
    };
  };
}"""
BLOCK_FOR_300_MS = "() => { for (const end = performance.now() + 300; performance.now() < end; ); }"


def sent(recorder, kind):
    markers = [json.loads(text) for text, _ in recorder.markers() if text.startswith("{")]
    return [marker for marker in markers if marker["awar"] == kind]


def flashes_again(recorder):
    count = len(sent(recorder, "flash"))
    poll(lambda: len(sent(recorder, "flash")) > count)


def test_a_trial_waits_out_escape_and_a_hidden_tab_and_starts_anew_after_a_restart(rig, open_tab):
    recorder = Recorder(rig.markers)
    tab = open_tab(f"{rig.server.url}/presenter")
    tab.fill("Operator's token", TOKEN)
    tab.click("Unlock")
    tab.sees("A simulated person is watching")
    tab.sees("Simulated data")
    tab.check("presenter-speller-menu")
    tab.page.get_by_label("Corner patch").check()
    tab.click("Continue")
    tab.sees("photosensitive epilepsy")
    tab.check("presenter-warning")
    assert not recorder.markers()

    # The person has no word, so the trial stays undecided.
    tab.page.evaluate(EARLY_FRAME_AFTER_EACH_TRIAL_MARKER)
    tab.click("Start flashing")
    tab.page.wait_for_function("() => document.querySelector('.stage:has(.tile.lit) .patch.lit')")
    n_dropped = int(re.search(r"frames: (\d+)", tab.page.inner_text(".timing"))[1])
    tab.page.evaluate(BLOCK_FOR_300_MS)
    poll(lambda: int(re.search(r"frames: (\d+)", tab.page.inner_text(".timing"))[1]) > n_dropped)
    tab.press("Escape")
    assert not tab.page.locator(".lit").count()
    tab.sees("Escape was pressed")
    n_flashes = len(sent(recorder, "flash"))
    tab.check("presenter-paused")
    assert len(sent(recorder, "flash")) <= n_flashes + 1  # one may have been on its way

    tab.click("Continue")
    flashes_again(recorder)
    tab.page.evaluate(SET_HIDDEN, True)
    tab.sees("The tab was hidden")
    tab.page.evaluate(SET_HIDDEN, False)
    tab.click("Continue")
    flashes_again(recorder)
    assert (len(sent(recorder, "trial")), len(sent(recorder, "end"))) == (1, 0)

    rig.server.kill()
    tab.sees("The connection to the service is lost")
    expect(tab.page.get_by_role("button", name="Continue")).to_be_disabled()
    tab.check("presenter-lost")
    rig.server.start()
    rig.sign_in()
    recorder = Recorder(rig.markers)
    tab.click("Continue")
    flashes_again(recorder)
    assert len(sent(recorder, "trial")) == 1
    tab.check("presenter-speller")
    tops = tab.page.locator(".tile").evaluate_all("tiles => tiles.map((tile) => tile.offsetTop)")
    assert (len(tops), len(set(tops))) == (42, 6)
    tab.click("Stop Esc")
    tab.click("Finish")
    poll(lambda: sent(recorder, "end"))
    assert np.diff([time for _, time in recorder.markers()]).min() > 0
    assert "flash_outside_trial" not in rig.calibration.notice_codes()
    tab.allow_errors("ERR_CONNECTION|status of 401")


def test_choosing_among_words_and_pictures_stops_flashing_at_the_decision(rig, open_tab):
    recorder, markup = Recorder(rig.markers), "<img src=x onerror=alert(1)>"
    tab = open_tab(rig.address)
    tab.page.get_by_role("radio", name="Choice").check()
    tab.sees("A simulated person is watching")
    tab.fill("Words", "Yes\nYes")
    tab.click("Continue")
    tab.sees("“Yes” is there twice")
    tab.check("presenter-choice-menu")
    tab.fill("Words", f"Yes\nUncomfortable\n{markup}\nCall somebody, please")
    tab.page.get_by_label("Pictures", exact=True).set_input_files(rig.pictures[:2])
    tab.fill("Cued choices first", "1")
    tab.fill("Item for the simulated person", markup)
    start_task(tab)
    tab.sees("Cue 1 of 1")
    tab.sees(markup, ".board")
    expect(tab.page.locator(".board img")).to_have_count(2)
    tab.check("presenter-choice")
    sees_result(tab, re.compile(f"{re.escape(markup)}$"))
    tab.check("presenter-results")

    trials = rig.calibration.items("/trials", latest=len(sent(recorder, "trial")))
    assert trials[-1]["label"] == {"item": sent(recorder, "trial")[0]["cue"], "origin": "cue"}
    assert trials[0]["label"] is None and trials[0]["selection"]["item"] == markup
    # An epoch's length, and a busy machine, lie between the deciding flash and the last.
    assert trials[0]["n_flashes"] < trials[0]["selection"]["n_flashes"] + 30


def test_the_picture_stream_feeds_the_operators_queries(rig, open_tab):
    recorder = Recorder(rig.markers)
    tab = open_tab(rig.address)
    tab.page.get_by_role("radio", name="Picture stream").check()
    tab.sees("72 pictures")
    tab.check("presenter-stream-menu")
    start_task(tab)
    poll(lambda: len(recorder.markers()) > 20)
    tab.check("presenter-stream")
    texts, times = zip(*recorder.markers()[:20], strict=True)
    assert len(set(texts)) == 20 and set(texts) <= {path.stem for path in rig.pictures}
    # On a grid of frames, and never sooner than the pace. Load can only make them later.
    assert np.diff(times).min() > 0.2
    assert poll(lambda: [q for q in rig.calibration.items("/queries") if q["marker"][:4] == "card"])

    other = open_tab(rig.address)
    tab.sees("Another window has taken over")
    other.page.goto(f"{rig.server.url}/presenter/?calibration=unknown")
    other.sees("That calibration is gone")
    other.check("presenter-no-calibration")
