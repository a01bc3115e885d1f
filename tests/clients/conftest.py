import socket
from contextlib import ExitStack
from functools import partial
from http.server import SimpleHTTPRequestHandler

import pytest

from awar_client import Client
from tests.clients.rig import EXAMPLES, HEADSET, READ_TOKEN, TOKEN, Sitting, serving
from tests.outlets import unique
from tests.server import Server, add_simulated_source


@pytest.fixture(scope="session")
def examples_origin():
    with serving(partial(SimpleHTTPRequestHandler, directory=EXAMPLES)) as origin:
        yield origin


@pytest.fixture(scope="session")
def server(tmp_path_factory, examples_origin):
    folder = tmp_path_factory.mktemp("clients")
    add_simulated_source(folder, "earlier", HEADSET, 180)
    tokens = {"AWAR_TOKEN": TOKEN, "AWAR_READ_TOKEN": READ_TOKEN}
    with Server(
        folder, "--allow-origin", examples_origin, env=tokens, forks_workers=True
    ) as server:
        yield server


@pytest.fixture
def client(server):
    """The operator's. What a test started with it is deleted afterwards."""
    client = Client(server.url, token=TOKEN, timeout=90)
    yield client
    for status in client.request("GET", "/calibrations")["items"]:
        if status["kind"] == "live":
            client.request("DELETE", f"/calibrations/{status['id']}")


@pytest.fixture
def downstream(server):
    return Client(server.url, token=READ_TOKEN, timeout=90)


@pytest.fixture
def sources(client):
    return [source["id"] for source in client.request("GET", "/sources?subject=earlier")["items"]]


@pytest.fixture
def subject():
    return unique("Zoë/1 #?%")


@pytest.fixture
def sit(client, subject, sources):
    """Starts a calibration of `subject` on a new simulated headset."""
    with ExitStack() as stack:

        def sit(**options):
            sitting = Sitting()
            stack.callback(sitting.close)
            sitting.start(client, subject, **{"sources": sources} | options)
            return sitting

        yield sit


@pytest.fixture
def dead_address():
    """A port that is ours, and refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"
