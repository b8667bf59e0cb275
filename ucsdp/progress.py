"""The best bounds so far, and the iterations that report them."""

import time
from collections.abc import Callable
from math import inf, isfinite

from .model.result import Iteration, Phase, relative_gap

RESOLUTION = 1e-11  # of the total cost: smaller differences drown in the rounding of its terms


class Progress:
    def __init__(
        self, gap: float, started: float, deadline: float, emit: Callable[[Iteration], None]
    ) -> None:
        self.target_gap, self.deadline = gap, deadline
        self._started, self._emit = started, emit
        self.lower, self.upper = -inf, inf
        self.relaxation_bound = -inf
        self.order = self.fractional = 0
        self.rank: int | None = None
        self.iterations: list[Iteration] = []

    @property
    def allowance(self) -> float:
        """The gap that was asked for, in money."""
        scale = self.upper if isfinite(self.upper) else self.lower if isfinite(self.lower) else 0.0
        return self.target_gap * max(abs(scale), 1.0)

    @property
    def cutoff(self) -> float:
        """A bound this high closes the gap, with a little to spare for rounding."""
        return self.upper - 0.999 * self.allowance

    @property
    def closed(self) -> bool:
        return self.upper - self.lower <= self.allowance

    @property
    def expired(self) -> bool:
        return time.monotonic() >= self.deadline

    @property
    def done(self) -> bool:
        return self.closed or self.expired

    def raise_bound(self, bound: float, by_relaxation: bool) -> None:
        bound = min(bound, self.upper)
        self.lower = max(self.lower, bound)
        if by_relaxation:
            self.relaxation_bound = max(self.relaxation_bound, bound)

    def report(self, phase: Phase, cuts_violated: int = 0, cuts_added: int = 0) -> None:
        lower, upper = known(self.lower), known(self.upper)
        iteration = Iteration(
            index=len(self.iterations),
            phase=phase,
            order=self.order,
            lower_bound=lower,
            upper_bound=upper,
            gap=relative_gap(upper, lower),
            cuts_violated=cuts_violated,
            cuts_added=cuts_added,
            fractional=self.fractional,
            elapsed_s=time.monotonic() - self._started,
        )
        self.iterations.append(iteration)
        self._emit(iteration)


def supply_allowance(gap: float, total: float, supply: float) -> float:
    """The gap in money, against the cost of supply where that is smaller than the total cost."""
    against_supply = max(gap * max(abs(supply), 1.0), RESOLUTION * abs(total))
    return min(gap * max(abs(total), 1.0), against_supply)


def known(bound: float) -> float | None:
    return bound if isfinite(bound) else None
