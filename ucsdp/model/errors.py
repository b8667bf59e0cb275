"""Every error that ucsdp raises."""

from collections.abc import Iterable
from dataclasses import dataclass


class Error(Exception):
    """Base of all errors of ucsdp."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `path` reads like `generators[2].p_min_mw`; empty is the whole."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class InputError(Error, ValueError):
    """Bad input, with the path, cause and fix of each fault."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class LimitError(InputError):
    """The input is larger, or nested deeper, than the caller allows."""


class SolverError(Error):
    """The solving process broke down. Another attempt may succeed."""


class RefusedError(Error):
    """The job can't run here as asked (no licence, too large), so another attempt is pointless."""


class MemoryLimitError(RefusedError):
    """The solving process went over its memory cap."""
