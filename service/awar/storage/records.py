"""The rows of the store, as values."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from awar.signal.layout import Layout

Kind = Literal["live", "import", "offline"]
Label = Literal["target", "nontarget", "skip"]
Origin = Literal["operator", "bulk", "rule"]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@dataclass(frozen=True)
class SignalInfo:
    labels: tuple[str, ...]  # as the outlet gave them
    nominal_sfreq: float
    sfreq: float
    layout: Layout
    device: str | None = None
    simulated: bool = False


@dataclass(frozen=True)
class CalibrationRecord:
    id: str
    subject: str
    headset: str
    kind: Kind
    created: str
    settings: dict[str, Any]
    signal_info: SignalInfo | None = None
    fingerprint: str | None = None
    frozen_at: int | None = None
    listening: bool = False


@dataclass(frozen=True)
class Epoch:
    """One stimulus. `guess` is the probability of a target at the time it was queried."""

    epoch_id: int
    marker: str
    onset: float
    position: float
    artefact: bool
    label: Label | None = None
    guess: float | None = None


@dataclass(frozen=True)
class DroppedMarker:
    marker: str
    onset: float | None
    position: float | None
    reason: str
    count: int = 1


@dataclass(frozen=True)
class Prediction:
    """`onset` is the stimulus time; `evidence` is the log likelihood ratio of a target."""

    calibration_id: str
    seq: int
    epoch_id: int
    marker: str
    onset: float
    label: Literal["target", "nontarget"]
    score: float
    probability: float
    evidence: float
    model_version: int
    artefact: bool

    @classmethod
    def of(
        cls, calibration_id: str, seq: int, epoch: Epoch, scores: tuple[float, ...], version: int
    ) -> "Prediction":
        score, probability, evidence = scores
        return cls(
            calibration_id,
            seq,
            epoch.epoch_id,
            epoch.marker,
            epoch.onset,
            "target" if score > 0 else "nontarget",
            score,
            probability,
            evidence,
            version,
            epoch.artefact,
        )


@dataclass(frozen=True)
class ModelRecord:
    version: int
    n_labels: int
    insight: dict[str, Any]
