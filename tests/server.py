"""A real `awar` process for tests."""

import itertools
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from awar.recordings.importing import ImportRequest, add_recording
from awar.signal.rules import MarkerRule
from awar.simulation import is_target, simulate_recording
from awar.storage.settings import Settings
from awar.storage.store import Store
from tests.forking import CAN_FORK, ForkedAwar
from tests.outlets import wait_until

AWAR = (sys.executable, "-m", "awar")


def poll(condition, seconds=60):
    """Like `outlets.wait_until`, but ever more gently: each question takes the server's time."""
    pauses = (min(0.02 * count, 0.3) for count in itertools.count(1))
    return wait_until(lambda: condition() or time.sleep(next(pauses)), seconds)


def _may_fork():
    """Benchmarks measure a process that began as a user's does."""
    return CAN_FORK and "PYTEST_CURRENT_TEST" in os.environ


@contextmanager
def repeating(action):
    """Runs in a thread until the block ends or the service dies."""
    stop = threading.Event()

    def run():
        with suppress(httpx.TransportError):
            while not stop.is_set():
                action()

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def run_awar(*arguments, **options):
    command = [*AWAR, *map(str, arguments)]
    if options or not _may_fork():
        return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    with tempfile.TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        process = ForkedAwar(arguments, *outputs, os.environ)
        try:
            code = process.wait(120)
        finally:
            process.kill()
        return subprocess.CompletedProcess(command, code, *(path.read_text() for path in outputs))


def add_simulated_source(folder, subject, headset="biosemi", seconds=90, **options):
    """Store a labelled, simulated recording, and return its id."""
    recording = simulate_recording(headset, seconds, **{"seed": 1} | options)
    targets = sorted({marker.text for marker in recording.markers if is_target(marker.text)})
    rules = (*(MarkerRule(text, "target") for text in targets), MarkerRule("*", "nontarget"))
    request = ImportRequest(subject, headset, Settings(rules=rules), simulated=True)
    with Store(folder) as store:
        return add_recording(store, "simulated", recording, request).id


class Server:
    """`awar serve` on a folder, or `awar demo` without one. A restart keeps the port."""

    def __init__(
        self, folder=None, *arguments, command=None, env=None, forks_workers=False, **options
    ):
        self.folder, self.port, self._forks_workers = folder, 0, forks_workers
        what = ("serve", "--data-dir", folder) if folder else ("demo", "--no-browser")
        self._command, self._arguments = command, [*map(str, (*what, *arguments))]
        self._options = {"env": os.environ | (env or {})} | options
        self._logs = tempfile.TemporaryDirectory()
        self._log = Path(self._logs.name, "log")
        self.process = self.api = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_):
        if self.process:
            self.stop()
        self._logs.cleanup()

    @property
    def log(self):
        return self._log.read_text()

    def start(self):
        arguments = [*self._arguments, "--port", str(self.port)]
        if self._command is None and _may_fork():
            self.process = ForkedAwar(
                arguments, self._log, self._log, forks_workers=self._forks_workers, **self._options
            )
        else:
            with self._log.open("w") as log:
                command = [*(self._command or AWAR), *arguments]
                self.process = subprocess.Popen(command, stdout=log, stderr=log, **self._options)
        self.url, port = wait_until(self._address, 90).group(1, 2)
        self.port = int(port)
        self.api = httpx.Client(base_url=f"{self.url}/api/v1", timeout=90, trust_env=False)
        return self

    def stop(self, how=signal.SIGTERM):
        """Return the exit code."""
        if self.api:
            self.api.close()
        self.process.send_signal(how)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(30)
        self.process.kill()
        return self.process.wait()

    def kill(self):
        self.process.kill()
        self.stop()

    def call(self, method, path, json=None, **params):
        """The JSON of a request that must succeed."""
        reply = self.api.request(method, path, json=json, params=params or None)
        assert reply.is_success, f"{method} {path}: {reply.status_code} {reply.text}\n{self.log}"
        return reply.json() if reply.content else None

    def get(self, path, **params):
        return self.call("GET", path, **params)

    def calibrate(self, eeg, markers=None, subject="S01", **options):
        """`eeg` and `markers` are anything with a name."""
        body = {"subject": subject, "eeg": {"name": eeg.name}} | options
        if markers:
            body["markers"] = {"name": markers.name}
        return Remote(self, self.call("POST", "/calibrations", body)["id"])

    def remote(self, calibration_id):
        return Remote(self, calibration_id)

    def _address(self):
        assert self.process.poll() is None, self.log
        return re.search(r"ready at (http://\S+:(\d+))\n", self.log)


class Remote:
    """One calibration on a `Server`."""

    def __init__(self, server, calibration_id):
        self.server, self.id, self.path = server, calibration_id, f"/calibrations/{calibration_id}"
        self.socket_url = f"ws{server.url[4:]}/api/v1{self.path}/events"

    def get(self, route="", **params):
        return self.server.get(self.path + route, **params)

    def post(self, route, json=None):
        return self.server.call("POST", self.path + route, json)

    def items(self, route, **params):
        return self.get(route, **params)["items"]

    def wait_for(self, condition, seconds=60):
        """Return the first status that meets the condition."""
        try:
            return poll(lambda: condition(status := self.get()) and status, seconds)
        except AssertionError as error:
            error.add_note(f"{self.get()}\n{self.server.log[-3000:]}")
            raise

    def next_queries(self):
        return poll(lambda: self.items("/queries"))

    def label(self, epoch_id, label):
        return self.server.call("PUT", f"{self.path}/epochs/{epoch_id}/label", {"label": label})

    def answer_batch(self, is_target=is_target):
        return [
            self.label(query["epoch_id"], "target" if is_target(query["marker"]) else "nontarget")
            for query in self.next_queries()
        ]

    def predictions(self):
        found = []
        while page := self.items("/predictions", after=found[-1]["seq"] if found else 0):
            found += page
        return found

    def notice_codes(self):
        return {notice["code"] for notice in self.get()["notices"]}
