"""What reading the tables turns up: faults, assumptions, and how each table was understood."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...model.errors import Fault, InputError, LimitError
from ...model.faults import capped
from ...model.values import MAX_FAULTS


class Findings:
    def __init__(self) -> None:
        self.faults: dict[Fault, None] = {}
        self.warnings: dict[str, None] = {}
        self.understood: dict[str, dict[str, None]] = {}
        """By table, in any spelling but our own."""

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Note a fault and go on, so that one answer lists many."""
        try:
            yield
        except LimitError:
            raise
        except InputError as error:
            self.faults |= dict.fromkeys(error.faults)
            if len(self.faults) > MAX_FAULTS:
                raise capped(self.faults) from None

    @contextmanager
    def as_one_step(self) -> Iterator[None]:
        """If faults were noted meanwhile, give up the step: going on would only add those that follow."""
        before = len(self.faults)
        yield
        if len(self.faults) > before:
            raise InputError([])

    def stop_at_faults(self) -> None:
        if self.faults:
            raise capped(self.faults)

    def warn(self, message: str) -> None:
        self.warnings[message] = None

    def understand(self, table: str, meaning: str) -> None:
        self.understood.setdefault(table, {})[meaning] = None

    def account(self) -> list[str]:
        """One line a table. The order of sheets and columns makes no difference to it."""
        lines = []
        for table, meanings in sorted(self.understood.items()):
            more = f"; and {len(meanings) - 30:,} more" if len(meanings) > 30 else ""
            lines.append(f"{table}: {'; '.join(sorted(meanings)[:30])}{more}")
        return lines
