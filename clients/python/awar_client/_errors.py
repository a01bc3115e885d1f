"""What the client raises."""


class AwarError(Exception):
    """`status` is the HTTP status of the service's refusal, or None if it gave none."""

    def __init__(self, cause: str, remedy: str = "", status: int | None = None) -> None:
        super().__init__(cause, remedy, status)
        self.cause, self.remedy, self.status = cause, remedy, status

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


class UnreachableError(AwarError):
    """No reply came. A request that changes something may still have been carried out."""


class UnlessMissing:
    """Leaves a `with` block quietly when the service says that there is no such thing."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: object, _traceback: object) -> bool:
        return isinstance(error, AwarError) and error.status == 404
