"""A service with a token and pictures, and a simulated person who watches its presenter."""

from contextlib import ExitStack

import pylsl
from playwright.sync_api import expect

from awar.simulation import Instruction, SimulatedHeadset, write_stimuli
from tests.outlets import unique
from tests.server import Remote, Server

TOKEN, READ_TOKEN = "the-operators-token", "a-token-for-reading"


class Rig(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder = folder

    def __enter__(self):
        with ExitStack() as stack:
            pictures = self._folder / "pictures"
            write_stimuli(pictures)
            self.pictures = sorted(pictures.iterdir())
            tokens = ("--token", TOKEN, "--read-token", READ_TOKEN)
            server = Server(
                self._folder / "data", "--stimuli", pictures, *tokens, forks_workers=True
            )
            self.server = stack.enter_context(server)
            self.sign_in()
            self.headset = stack.enter_context(
                SimulatedHeadset(
                    "enobio", name=unique("eeg"), instruction=Instruction(), cards=False
                )
            )
            eeg = {"name": self.headset.eeg.name}
            self.markers = server.call("POST", "/presenter/streams", {"eeg": eeg})
            body = {"subject": "S01", "eeg": eeg, "markers": self.markers}
            self.calibration = Remote(server, server.call("POST", "/calibrations", body)["id"])
            self.push(stack.pop_all())
        return self

    def sign_in(self):
        self.server.api.headers["Authorization"] = f"Bearer {TOKEN}"

    @property
    def address(self):
        return f"{self.server.url}/presenter/#token={TOKEN}"

    def socket_url(self, token=TOKEN):
        return self.calibration.socket_url.replace("/events", f"/presenter?token={token}")


class Recorder:
    """Listens to a marker stream, as LabRecorder would."""

    def __init__(self, stream):
        found = pylsl.resolve_byprop("source_id", stream["source_id"], timeout=30)
        self._inlet, self._markers = pylsl.StreamInlet(found[0], recover=False), []
        self._inlet.open_stream(30)

    def markers(self):
        """All so far, as (text, time)."""
        while (pulled := self._inlet.pull_sample(0.0))[0]:
            self._markers.append((pulled[0][0], pulled[1]))
        return list(self._markers)


def start_task(tab):
    tab.click("Continue")
    tab.click("Start flashing")


def go_on_until(tab, shown):
    """On a busy machine the signal may stall, which pauses the task until somebody goes on."""
    resume = tab.page.locator(".paused:visible button.primary:enabled")
    while not shown.count():
        shown.or_(resume).first.wait_for(timeout=500_000)
        if resume.count():
            resume.click()


def sees_result(tab, text):
    go_on_until(tab, tab.page.locator(".result"))
    expect(tab.page.locator(".result")).to_have_text(text)
