"""Real `awar` processes that start at once, as forks of one that has loaded the libraries.

Loading them takes seconds, and the tests start hundreds of processes. The tutorials' tests and
`check_install.py` start the service as a user does, and the tests of faults start its workers so.
"""

import multiprocessing
import multiprocessing.connection
import multiprocessing.util
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from types import SimpleNamespace

CAN_FORK = sys.platform == "linux"
CONTEXT = multiprocessing.get_context("forkserver" if CAN_FORK else "spawn")
CONTEXT.set_forkserver_preload(["tests.preloaded"])


class _Forked:
    """As much of `subprocess.Popen` as the tests and `awar.worker` use."""

    def __init__(self, args, target, *arguments):
        self.args, self._process = args, CONTEXT.Process(target=target, args=arguments)
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)


class ForkedAwar(_Forked):
    """`stdout` and `stderr` are paths. With `forks_workers`, its workers are forks as well, and
    so are not its own children."""

    def __init__(self, arguments, stdout, stderr, env, forks_workers=False):
        args = ["awar", *map(str, arguments)]
        for path in (stdout, stderr):
            path.write_text("")
        super().__init__(args, _run, args, stdout, stderr, dict(env), forks_workers)


class _ForkedWorker(_Forked):
    _lock = threading.Lock()  # a process's exit code can be read only once, by one thread

    def __init__(self, args, **_):
        (requests, stdin), (stdout, replies) = CONTEXT.Pipe(False), CONTEXT.Pipe(False)
        with requests, stdin, stdout, replies, self._lock:
            super().__init__(args, _work, requests, replies, os.getpid())
            self.stdin = os.fdopen(os.dup(stdin.fileno()), "wb")
            self.stdout = os.fdopen(os.dup(stdout.fileno()), "rb")

    def poll(self):
        with self._lock:
            return super().poll()

    def wait(self):
        multiprocessing.connection.wait([self._process.sentinel])
        return self.poll()


def _run(arguments, stdout, stderr, env, forks_workers):
    from awar import worker
    from awar.cli.app import main

    os.environ.clear()
    os.environ.update(env)
    for descriptor, path in (1, stdout), (2, stderr):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if forks_workers:
        multiprocessing.util.get_temp_dir()  # now, or it would lie in the service's scratch folder
        CONTEXT.set_forkserver_preload(["tests.preloaded_for_workers"])
        worker.subprocess = SimpleNamespace(Popen=_ForkedWorker, PIPE=subprocess.PIPE)
    sys.argv = arguments
    main()


def _work(requests, replies, parent):
    from awar.worker import serve

    os.dup2(replies.fileno(), 1)
    sys.stdin = os.fdopen(requests.fileno())
    serve(parent)
