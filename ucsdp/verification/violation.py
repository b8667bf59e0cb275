"""What the check reports."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from ..model.result import Note

TOLERANCE_MW = 1e-4

Kind = Literal[
    "format",
    "status",
    "output",
    "ramp",
    "startup_limit",
    "shutdown_limit",
    "min_up",
    "min_down",
    "bid",
    "reserve",
    "storage",
    "slack",
    "balance",
    "link",
    "flow",
    "angle",
    "voltage",
    "reactive",
    "line_limit",
    "contingency",
    "interface",
    "budget",
    "group",
    "cost",
    "bound",
    "outcome",
]


class Violation(Note):
    """One broken constraint or false claim."""

    kind: Kind
    amount: float | None = Field(None, description="By how much, in the constraint's own unit.")

    def __str__(self) -> str:
        return self.message


def figure(value: float) -> str:
    """A number with just the digits that a miss of the tolerance needs."""
    if abs(value) >= 1e15:
        return f"{value:.6g}"
    return f"{round(value, 5) + 0.0:,.5f}".rstrip("0").rstrip(".")


class Findings:
    """Collects violations from arrays of elements by periods."""

    def __init__(self) -> None:
        self.violations: list[Violation] = []

    def add(
        self,
        kind: Kind,
        message: str,
        element: str | None = None,
        period: int | None = None,
        amount: float | None = None,
    ) -> None:
        if period is not None:
            message = f"period {period}: {message}"
        if amount is not None and not np.isfinite(amount):
            amount = None
        self.violations.append(
            Violation(kind=kind, message=message, element=element, period=period, amount=amount)
        )

    def at_most(
        self,
        kind: Kind,
        ids: Sequence[str],
        value: ArrayLike,
        limit: ArrayLike,
        text: str,
        where: NDArray[np.bool_] | bool = True,
    ) -> None:
        """Require `value <= limit`. `text` may name `{id}`, `{value}` and `{limit}`."""
        self._report(kind, ids, np.subtract(value, limit), value, limit, text, where)

    def at_least(
        self,
        kind: Kind,
        ids: Sequence[str],
        value: ArrayLike,
        limit: ArrayLike,
        text: str,
        where: NDArray[np.bool_] | bool = True,
    ) -> None:
        self._report(kind, ids, np.subtract(limit, value), value, limit, text, where)

    def equal(
        self,
        kind: Kind,
        ids: Sequence[str],
        value: ArrayLike,
        limit: ArrayLike,
        text: str,
        where: NDArray[np.bool_] | bool = True,
    ) -> None:
        self._report(kind, ids, np.abs(np.subtract(value, limit)), value, limit, text, where)

    def _report(
        self,
        kind: Kind,
        ids: Sequence[str],
        excess: NDArray[np.float64],
        value: ArrayLike,
        limit: ArrayLike,
        text: str,
        where: NDArray[np.bool_] | bool,
    ) -> None:
        broken = ~(excess <= TOLERANCE_MW) & where  # written so that a NaN counts as broken
        if not broken.any():
            return
        values, limits, amounts = (np.broadcast_to(a, broken.shape) for a in (value, limit, excess))
        for row, t in np.argwhere(broken).tolist():
            message = text.format(
                id=f"'{ids[row]}'", value=figure(float(values[row, t])), limit=figure(float(limits[row, t]))
            )
            self.add(kind, message, ids[row], t + 1, float(amounts[row, t]))
