"""A store of format 1 opens whole. Its data is simulated. Neither fixture may ever change."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from awar.storage import database
from awar.storage.store import Store
from tests.oddball import Oddball
from tests.outlets import EegOutlet, MarkerOutlet
from tests.server import Remote, Server

FIXTURES = Path(__file__).parents[1] / "fixtures"
LIVE = "e56854c6"


@pytest.fixture
def folder(tmp_path):
    shutil.copyfile(FIXTURES / "store-v1.sqlite", tmp_path / "awar.sqlite")
    return tmp_path


def contents(store):
    found = {"headsets": store.headsets()}
    for record in store.calibrations():
        signal, log = store.signal(record.id).recorded(record.signal_info), store.epochs(record.id)
        found[record.id] = {
            "record": record,
            "signal": hashlib.sha256(signal.read(0, signal.n_samples).tobytes()).hexdigest(),
            "runs": signal.run_starts,
            "epochs": [[e.marker, e.onset, e.position, e.artefact, e.label] for e in log.page()],
            "dropped": log.dropped_counts(),
            "answers": [epoch.epoch_id for epoch in log.answers(100)],
            "queries": [epoch.epoch_id for epoch in log.open_queries()],
            "predictions": store.predictions(record.id).page(),
            "models": store.predictions(record.id).models(),
        }
    return json.loads(json.dumps(found, default=vars))


def assert_holds(found, expected):
    """A later release may add fields."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    else:
        assert found == expected


def test_it_opens_whole(folder):
    with Store(folder) as store:
        store.database.check_integrity()
        assert_holds(contents(store), json.loads((FIXTURES / "store-v1.json").read_text()))


def test_its_calibrations_resume(folder):
    eeg = EegOutlet("Simulated Muse", sfreq=256, labels=("TP9", "AF7", "AF8", "TP10", "Right AUX"))
    with Oddball(eeg, MarkerOutlet("Simulated Muse-markers")) as task, Server(folder) as server:
        live, offline = Remote(server, LIVE), Remote(server, "6e8c9ed1")
        assert len(offline.next_queries()) == 5
        with task.eeg.streaming():
            live.wait_for(lambda status: status["state"] == "running")
        task.present(3)
        status = live.wait_for(lambda status: status["n_predictions"] == 34)
    assert (status["model_version"] > 8, status["model"]["n_labels"]) == (True, 10)
    assert status["channels"] == ["TP9", "AF7", "TP10"]


def test_a_migration_that_fails_leaves_the_store_as_it_was(folder, monkeypatch):
    half_done = "ALTER TABLE subjects ADD note TEXT;\nDELETE FROM predictions;\nnonsense"
    with monkeypatch.context() as patch:
        patch.setattr(database, "MIGRATIONS", (*database.MIGRATIONS, half_done))
        patch.setattr(database, "FORMAT_VERSION", len(database.MIGRATIONS))
        with pytest.raises(database.StoreError, match="nonsense"):
            Store(folder)
    test_it_opens_whole(folder)
