from awar.recordings.importing import ImportRequest, add_recording
from awar.simulation import simulate_recording
from awar.storage.epochs import EpochLog
from awar.storage.settings import Settings
from awar.storage.store import Store
from awar.training.outcome import store_round
from awar.training.round import Training


def test_a_label_that_comes_as_a_round_begins_is_counted_by_the_next(tmp_path, monkeypatch):
    request = ImportRequest("S01", "cap", Settings(), kind="offline", simulated=True)
    read_counts = EpochLog.label_counts

    def counts_and_then_one_more_label(log):
        counts = read_counts(log)
        log.set_labels({10: "nontarget"}, "operator")
        return counts

    with Store(tmp_path) as store:
        id_ = add_recording(store, "simulated", simulate_recording("muse", 20), request).id
        labels = {n: "nontarget" if n % 3 else "target" for n in range(1, 10)}
        store.epochs(id_).set_labels(labels, "operator")
        training = Training(tmp_path, id_)
        with monkeypatch.context() as patch:
            patch.setattr(EpochLog, "label_counts", counts_and_then_one_more_label)
            store_round(store, id_, training(0))
        store_round(store, id_, training(0))

        assert store.predictions(id_).models(1)[0].n_labels == 10
