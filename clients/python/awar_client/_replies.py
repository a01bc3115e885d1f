"""The service's replies, as values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar

from awar_client._errors import AwarError

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """`onset` is the stimulus time on the service's LSL clock. `probability` is that of a
    target, and `evidence` its log likelihood ratio."""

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


@dataclass(frozen=True, kw_only=True)
class Query:
    """An epoch whose label the model asks for."""

    epoch_id: int
    marker: str
    onset: float
    artefact: bool


@dataclass(frozen=True, kw_only=True)
class RankedMarker:
    marker: str
    probability: float
    evidence: float
    n_epochs: int


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """The likeliest target first. `last_seq` is the last prediction that was counted."""

    items: tuple[RankedMarker, ...]
    last_seq: int


@dataclass(frozen=True, kw_only=True)
class Status:
    """`details` is the whole reply, with the accuracy estimate, the notices and the settings."""

    id: str
    subject: str
    headset: str
    state: str
    n_epochs: int
    n_labels: int
    n_predictions: int
    model_version: int
    details: Mapping[str, Any] = field(repr=False, hash=False)


def parse(kind: type[T], reply: Mapping[str, Any], **known: Any) -> T:
    """Fields that a later service adds are left out."""
    values = {**reply, **known}
    try:
        return kind(**{f.name: values[f.name] for f in fields(kind)})  # type: ignore[arg-type]
    except KeyError as error:
        raise AwarError(
            f"The service sent a {kind.__name__} without {error}.",
            "Use a service that is at least as new as this client.",
        ) from None
