"""test_following.py also runs poll.sh and consumer.py, through restarts of the service."""

import shutil
import subprocess
import sys
from itertools import pairwise

import pytest

from tests.clients.rig import EXAMPLES, READ_TOKEN, TOKEN, running
from tests.outlets import EegOutlet, unique
from tests.server import poll

ODDBALL = (sys.executable, EXAMPLES / "oddball.py")
SHORT_RUN = ("--count", "12", "--interval", "0.15")


def failure_of(*command, **env):
    with running(*command, **env) as (process, lines):
        assert process.wait(60) == 1
        return "".join(lines.wait_for_end())


def test_the_consumers_stop_with_the_cause_of_a_refusal(server):
    env = {"AWAR_URL": server.url, "AWAR_READ_TOKEN": READ_TOKEN}
    assert "no-such-id" in failure_of("sh", EXAMPLES / "poll.sh", "no-such-id", **env)
    said = failure_of(sys.executable, EXAMPLES / "consumer.py", "S01", "--url", server.url)
    assert said.startswith("The token is missing or wrong.")


def check_short_run(client, calibration):
    poll(lambda: calibration.status().n_labels == 12)
    epochs = client.request("GET", f"/calibrations/{calibration.id}/epochs")["items"]
    assert all(epoch["label"] == epoch["marker"] for epoch in epochs)
    assert [epoch["label"] for epoch in epochs].count("target") == 2
    assert all(b["onset"] - a["onset"] > 0.1 for a, b in pairwise(epochs))


def test_the_oddball_sends_markers_without_a_screen(client, subject):
    name = unique("oddball")
    with (
        EegOutlet() as eeg,
        eeg.streaming(),
        running(*ODDBALL, *SHORT_RUN, "--no-window", "--name", name) as (process, lines),
    ):
        lines.wait_for(1)
        rules = {"target": "target", "nontarget": "nontarget"}
        calibration = client.start(subject, eeg.name, name, rules=rules)
        process.stdin.close()
        assert process.wait(60) == 0
        assert lines.wait_for_end()[-1] == "2 of the 12 stimuli were targets.\n"
        check_short_run(client, calibration)


@pytest.mark.skipif(not all(map(shutil.which, ("Xvfb", "xdotool"))), reason="needs Xvfb, xdotool")
def test_the_oddball_calibrates_a_subject_in_a_window(server, client, subject):
    pytest.importorskip("tkinter")
    screen = ("Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "800x600x24")
    with running(*screen) as (_, said), EegOutlet() as eeg, eeg.streaming():
        number = poll(lambda: [line for line in said.items if line.strip().isdigit()])[0]
        env = {"DISPLAY": f":{int(number)}", "AWAR_TOKEN": TOKEN}
        options = ("--subject", subject, "--eeg", eeg.name, "--url", server.url)
        with running(*ODDBALL, *SHORT_RUN, *options, "--name", unique("m"), **env) as (run, lines):
            poll(lambda: any("has started" in line for line in lines.items))
            subprocess.run([shutil.which("xdotool"), "key", "Return"], env=env, check=True)
            assert run.wait(60) == 0, lines.items
        check_short_run(client, client.current(subject))
        assert client.current(subject).status().state == "finished"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there always is a screen")
def test_the_oddball_says_what_to_do_without_a_screen():
    assert "--no-window" in failure_of(*ODDBALL, "--name", unique("oddball"), DISPLAY="")
