import pytest

from tests.oddball import RULES, Oddball
from tests.outlets import unique
from tests.server import Server


@pytest.fixture(scope="session")
def stimuli(tmp_path_factory):
    return tmp_path_factory.mktemp("stimuli")


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory, stimuli):
    with Server(
        tmp_path_factory.mktemp("data"), "--stimuli", stimuli, forks_workers=True
    ) as server:
        yield server
        assert "Traceback" not in server.log


@pytest.fixture
def server(shared_server):
    yield shared_server
    for subject in shared_server.get("/subjects")["items"]:
        shared_server.call("DELETE", f"/subjects/{subject['name']}")


@pytest.fixture
def oddball():
    with Oddball() as task:
        yield task


@pytest.fixture
def calibration(server, oddball):
    """Live, with no source, 40 epochs and no label."""
    remote = server.calibrate(oddball.eeg, oddball.markers, unique("subject"))
    oddball.present(40)
    remote.wait_for(lambda status: status["n_epochs"] == 40)
    return remote


@pytest.fixture
def cued(server, oddball):
    """Live, with a model from 60 epochs that marker rules labelled."""
    remote = server.calibrate(oddball.eeg, oddball.markers, unique("subject"), rules=RULES)
    oddball.present(60)
    remote.wait_for(lambda status: status["model"] and status["model"]["n_labels"] == 60)
    return remote
