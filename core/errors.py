"""Faults that the user can mend. Each names the place, the cause and the remedy."""


class OutlastError(Exception):
    """A run cannot go on, for a reason that is no bug."""

    exit_status = 1

    def __init__(self, place: str, cause: str, remedy: str) -> None:
        super().__init__(place, cause, remedy)
        self.place = place
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}\n{self.remedy}"


class UsageError(OutlastError):
    """The call or the project file is wrong."""

    exit_status = 2


class InputError(OutlastError):
    """A source's content cannot be read."""


class UnreachableError(OutlastError):
    """A server gave no usable answer tonight; what is stored can still be used."""


class StoreError(OutlastError):
    """The store cannot be read or written."""
