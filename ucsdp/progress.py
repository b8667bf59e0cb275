"""The best bounds so far, and the iterations that report them."""

import time
from collections.abc import Callable
from math import inf, isfinite

from .model.result import Iteration, Phase, relative_gap

RESOLUTION = 1e-11  # of the total cost: smaller differences drown in the rounding of its terms
WIDEST = 0.01
ROUND_SHARE = 0.05  # of the budget for searching on: what a round of the relaxation uses
SHORTEST_STEP_S, STEP_SHARE = 12.0, 0.05  # of the time limit
HURRY = 0.3  # of the time limit


class Progress:
    """Bids and penalties swell the total cost, and with it the gap that was asked for.

    So a solve aims at that gap against the cost of supply alone. Once the gap holds against the total,
    further work is counted against a budget.
    """

    def __init__(
        self, gap: float, started: float, deadline: float, emit: Callable[[Iteration], None]
    ) -> None:
        self.target_gap, self.deadline = gap, deadline
        self._started, self._emit = started, emit
        self.lower, self.upper = -inf, inf
        self.supply: float | None = None  # the best schedule's cost without bids and penalties
        self.budget = 1.0  # the share that is left
        self.relaxation_bound = -inf
        self.order = self.fractional = 0
        self.rank: int | None = None
        self.iterations: list[Iteration] = []

    @property
    def _total(self) -> float:
        return self.upper if isfinite(self.upper) else self.lower if isfinite(self.lower) else 0.0

    @property
    def allowance(self) -> float:
        """The gap to aim at, in money."""
        total = self._total
        return supply_allowance(self.target_gap, total, total if self.supply is None else self.supply)

    @property
    def scale(self) -> float:
        """The money that the gap is a share of."""
        return self.allowance / self.target_gap

    @property
    def tightening(self) -> float:
        """What to multiply a gap by that a solver measures against the total cost: 1 or less."""
        return self.scale / max(abs(self._total), 1.0)

    @property
    def cutoff(self) -> float:
        """A bound this high closes the gap, with a little to spare for rounding."""
        return self.upper - 0.999 * self.allowance

    @property
    def open_gap(self) -> float:
        """The gap in money, to judge headway by. A poor first schedule doesn't make it wider than 1%."""
        widest = max(WIDEST * self.scale, 2 * self.allowance)
        return max(min(self.upper - self.lower, widest), 0.0)

    @property
    def closed(self) -> bool:
        return self.upper - self.lower <= self.allowance

    @property
    def optimal(self) -> bool:
        """Whether the gap holds against the total cost, which decides the outcome."""
        return self.upper - self.lower <= self.target_gap * max(abs(self._total), 1.0)

    @property
    def expired(self) -> bool:
        return time.monotonic() >= self.deadline

    @property
    def hurried(self) -> bool:
        """Whether so much of the time has gone without a schedule that any will do."""
        return self.upper == inf and time.monotonic() - self._started >= HURRY * (
            self.deadline - self._started
        )

    @property
    def done(self) -> bool:
        return self.closed or self.expired or (self.budget <= 0 and self.optimal)

    def step_deadline(self) -> float:
        """For a step that the search can do without, so that a solver that stalls can't use up the time."""
        step_s = max(SHORTEST_STEP_S, STEP_SHARE * (self.deadline - self._started))
        return min(self.deadline, time.monotonic() + step_s)

    def spend(self, share: float) -> None:
        """Count work, as a share of the budget. It is free until the outcome is optimal."""
        if self.optimal:
            self.budget -= share

    def raise_bound(self, bound: float, by_relaxation: bool) -> None:
        bound = min(bound, self.upper)
        self.lower = max(self.lower, bound)
        if by_relaxation:
            self.relaxation_bound = max(self.relaxation_bound, bound)

    def report(self, phase: Phase, cuts_violated: int = 0, cuts_added: int = 0) -> None:
        if cuts_added:
            self.spend(ROUND_SHARE)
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
