"""Errors and warnings that are meant for the user."""

from dataclasses import dataclass


class AwarError(Exception):
    """A failure with a known cause, and what to do about it."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


class InputError(AwarError, ValueError):
    """An argument, file or stream is wrong or ambiguous."""


class LimitError(InputError):
    """Input is past one of the limits in `awar.limits`."""


class NotFoundError(AwarError):
    """No such stream, calibration, epoch or subject."""


class ConflictError(AwarError):
    """The request does not fit the present state."""


class StoreError(AwarError):
    """The data folder cannot be read or written."""


@dataclass(frozen=True)
class Notice:
    """A warning: `code` is for programs, `message` names the cause and the remedy."""

    code: str
    message: str
