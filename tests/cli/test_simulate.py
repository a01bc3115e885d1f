import signal
import subprocess
import sys
from uuid import uuid4

import pylsl
import pytest

COMMAND = [sys.executable, "-c", "from awar.cli.app import main; main()", "simulate"]


def run(*options):
    return subprocess.run([*COMMAND, *options], capture_output=True, text=True, timeout=120)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_it_streams_until_ctrl_c():
    name = uuid4().hex
    with subprocess.Popen(
        [*COMMAND, "--headset", "EPOC", "--name", name],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would pass on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "simulated emotiv" in process.stdout.readline()
            stream = pylsl.resolve_byprop("name", name, timeout=30)[0]
            assert (stream.channel_count(), stream.nominal_srate()) == (19, 128)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 0
    assert "Traceback" not in errors


def test_it_stops_by_itself_and_names_the_pictures_as_the_markers(tmp_path):
    options = ["--name", uuid4().hex, "--duration", "0.2", "--stimuli", str(tmp_path)]
    assert run("--headset", "openvibe", *options).returncode == 0
    assert {path.name for path in tmp_path.iterdir()} == {f"{code}.png" for code in range(1, 73)}


def test_an_unknown_headset_lists_the_known_ones():
    result = run("--headset", "acme")
    assert result.returncode == 1
    assert all(word in result.stderr for word in ("acme", "b-alert", "unicorn"))
