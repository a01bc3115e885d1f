"""One round of training, from the store alone. It runs in a worker process."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from awar.errors import Notice
from awar.learning.catalogue import method_of
from awar.learning.method import NONTARGET, TARGET, UNLABELLED, SourceWarning
from awar.learning.selections.engine import SelectingEngine
from awar.models.file import to_bytes
from awar.models.insight import Insight
from awar.models.model import score_table
from awar.models.trained import TrainedModel
from awar.signal.epochs import Array
from awar.storage.models import EarlyBank
from awar.storage.records import (
    CalibrationRecord,
    Epoch,
    SelectionRecord,
    SignalInfo,
    queried_standing,
)
from awar.storage.settings import Settings
from awar.storage.sources import labelled_epochs, load_epochs, load_source
from awar.storage.store import Store
from awar.training.trials import beliefs_to_store, engine_trials, select_all

# The pool, which a model learns from, is the labelled epochs and this many of the latest.
POOL_SIZES = {"live": 2000, "offline": 20_000}
_CLASSES = {"target": TARGET, "nontarget": NONTARGET}


@dataclass(frozen=True)
class NewModel:
    file: bytes
    insight: Insight


@dataclass(frozen=True)
class Round:
    model: NewModel | None  # None while there is nothing to learn from
    is_new: bool  # other labels or another alignment than in the round before
    is_final: bool  # it gives a finished calibration its model
    n_labels: int
    refresh_at: int  # the epoch id at which new signal alone calls for another round
    queries: dict[int, float | None]  # epoch id -> probability of a target
    scores: Array | None  # (n_epochs, 3) from `score_table`, when a file is being finished
    notices: tuple[Notice, ...]
    last_trial: int | None
    early_bank: EarlyBank | None
    beliefs: dict[int, tuple[int, float]]  # trial id -> an item's index, and its probability
    trial_queries: list[int]
    selections: list[SelectionRecord]  # when a file is being finished


class Training:
    """Keeps an engine in step with the store, so that resuming is no special case."""

    def __init__(self, folder: Path, calibration_id: str) -> None:
        self._folder, self._id = folder, calibration_id
        self._engine: SelectingEngine | None = None
        self._signal_info: SignalInfo | None = None
        self._taught: object = None
        self._notices: tuple[Notice, ...] = ()

    def __call__(self, n_queries: int) -> Round:
        with Store(self._folder) as store:
            return self._round(store, n_queries)

    def _round(self, store: Store, n_queries: int) -> Round:
        record, log = store.calibration(self._id), store.epochs(self._id)
        counts = log.label_counts()  # before the rows: a label that slips between gets its round
        settings, trial_log = Settings.load(record.settings), store.trials(self._id)
        last_trial = trial_log.last_ended()
        records = trial_log.to_learn_from(POOL_SIZES[record.kind])
        rows = log.latest_in_pool(POOL_SIZES[record.kind]) + labelled_epochs(log)
        rows += log.of_trials((trial.trial_id for trial in records), in_pool=True)
        pool = {row.epoch_id: row for row in rows}
        engine = self._engine_with(store, record, pool)
        labels = {
            id_: _CLASSES[row.label]
            for id_, row in pool.items()
            if row.label in _CLASSES and row.teaches
        }
        engine.teach(list(pool), [labels.get(id_, UNLABELLED) for id_ in pool])
        engine.set_trials(trials := engine_trials(records, pool.values()))

        n_alignments, has_trials = engine.n_alignments, last_trial is not None
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SourceWarning)
            model = engine.trained(with_bank=has_trials or record.model_due is not None)
            bank = engine.bank() if has_trials and not model else None
        if realigned := engine.n_alignments != n_alignments:
            texts = (str(each.message) for each in caught if each.category is SourceWarning)
            self._notices = tuple(Notice("source_unused", text) for text in texts)
        # The count is part of it, or a model would keep one that was taken just before a label.
        n_labels = counts["target"] + counts["nontarget"]
        taught = n_labels, labels, trials, has_trials, bool(model and model.insight.wants_labels)
        is_new, self._taught = realigned or taught != self._taught, taught
        standing = queried_standing(record.phase)
        flashes = settings.asks_about_flashes(trial_log.dialect())
        closed = [
            id_
            for id_, row in pool.items()
            if row.label or row.standing != standing or (row.trial_id and not flashes)
        ]
        asks = record.phase != "adapting" or (model and model.insight.wants_labels)
        unasked = [t.trial_id for t in records if t.standing != standing or t.cue is not None]
        finishes_file = (record.phase, record.model_due) == ("labelled", "finish")
        queried = engine.query(n_queries, exclude=closed, spot_checks=settings.method == "auto")
        info = self._signal_info
        return Round(
            model=NewModel(to_bytes(model), model.insight) if model else None,
            is_new=is_new,
            is_final=record.model_due is not None,
            n_labels=n_labels,
            refresh_at=max(pool, default=0) + engine.epochs_until_refresh,
            queries=_with_guesses(engine, queried),
            scores=_score_all(model, store, self._id) if model and finishes_file else None,
            notices=self._notices,
            last_trial=last_trial,
            early_bank=EarlyBank(info.layout.names, bank) if bank and info else None,
            beliefs=beliefs_to_store(engine, records, record.phase, pool.values()),
            trial_queries=engine.query_trials(settings.k, exclude=unasked) if asks else [],
            selections=(
                select_all(model, store, self._id, settings.threshold)
                if model and finishes_file
                else []
            ),
        )

    def _engine_with(
        self, store: Store, record: CalibrationRecord, pool: dict[int, Epoch]
    ) -> SelectingEngine:
        # Read after the pool's rows, since the first signal may have come in between.
        info = store.calibration(self._id).signal_info
        is_revised = self._signal_info not in (None, info)  # other channels, or another unit
        if self._engine is None or is_revised:
            self._engine = _new_engine(store, record)
        engine, self._signal_info = self._engine, info
        held = set(engine.ids)
        engine.forget(held - pool.keys())
        if new := sorted(pool.keys() - held):
            rows = [pool[id_] for id_ in new]
            engine.add(new, load_epochs(store, self._id, rows, engine.method.spec))
        return engine


def _new_engine(store: Store, record: CalibrationRecord) -> SelectingEngine:
    settings = Settings.load(record.settings)
    engine = SelectingEngine(method_of(settings), settings.seed)
    # The guesses that came before the labels are not stored, but what they showed is.
    engine.guesses.has_worked = any(
        model.insight.get("verdict") == "works" and not model.withdrawn
        for model in store.predictions(record.id).models(1)
    )
    for source_id in settings.sources:
        if source := load_source(store, source_id, engine.method.source_spec, record.headset):
            engine.add_source(source)
    return engine


def _with_guesses(engine: SelectingEngine, ids: list[int]) -> dict[int, float | None]:
    model = engine.model()
    if model is None or not ids:
        return dict.fromkeys(ids)
    scores = dict(zip(engine.ids, engine.pool_scores(), strict=True))
    guesses = model.probability(np.array([scores[id_] for id_ in ids]))
    return dict(zip(ids, guesses.tolist(), strict=True))


def _score_all(model: TrainedModel, store: Store, calibration_id: str) -> Array:
    rows, tables = store.epochs(calibration_id).page(), []
    for first in range(0, len(rows), 1000):
        piece = rows[first : first + 1000]
        data = load_epochs(store, calibration_id, piece, model.spec).data
        tables.append(
            score_table(model.scorer, model.repaired(data), [row.no_signal for row in piece])
        )
    return np.vstack(tables)
