"""The units as the arrays that their dynamic program reads, and its answers as the model's columns.

A *plan* is one unit's whole schedule, as layers x periods: status, starts, stops, output above the minimum,
and the reserve held for each product that some unit offers: first while on, and then while off.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, delayed, take
from ..formulation.fleet import Fleet
from ..formulation.output import headroom, ramp_steps
from ..formulation.reserve_limits import joint_caps
from ..formulation.tight import Formulation
from .kernel import Kernel
from .offers import DOWNWARD, RESTING, UPWARD
from .unit import ON, START, STOP, Units

ROUNDING = 1e-11  # of the size of a plan's terms: allowance for floating-point error
ROUND_UP = 0.49  # a status from which on counts as nearer than off
SHARE = 16  # units that are worth a thread of their own


@dataclass(frozen=True)
class Statuses:
    """Units x periods: where a unit must be on, and where it may be."""

    must: Bools
    may: Bools

    def copy(self) -> "Statuses":
        return Statuses(self.must.copy(), self.may.copy())


@dataclass(frozen=True)
class Responses:
    """The units' best plans at given prices."""

    plans: Floats
    net_cost: Floats  # infinite for a unit without a schedule

    def cost(self, earnings: Floats) -> Floats:
        return np.asarray(self.net_cost + np.einsum("ult,ult->u", self.plans, earnings))


class UnitPrograms:
    """Arrays here have a row for each of `members`, and for one unit of it where equal units are merged."""

    def __init__(
        self, formulation: Formulation, kernel: Kernel, threads: int = 1, members: Ints | None = None
    ) -> None:
        self._kernel, self.threads = kernel, threads
        model, switches, self.fleet = formulation.model, formulation.switches, formulation.fleet
        self.members = members = np.arange(formulation.fleet.shape[0]) if members is None else members
        self.count = formulation.fleet.count[members, 0]
        held, caps, products, nests = _reserve(formulation)
        layers = [switches.on, switches.start, switches.stop, formulation.above, *held]
        self.columns: Ints = np.stack(layers, axis=1)[members]
        self.cost = take(model.cost, self.columns)
        on = self.columns[:, ON]
        self.statuses = Statuses(model.lower[on] > 0, model.upper[on] > 0)
        limits, pieces, times, tiers = _arrays(self.fleet)
        arrays = (np.ascontiguousarray(array[members]) for array in (limits, pieces, caps, times, tiers))
        cost = self.cost.copy()
        cost[:, START : STOP + 1][model.upper[self.columns[:, START : STOP + 1]] == 0] = np.inf
        self._units = Units._make([*arrays, products, nests, cost])

    def respond(self, earnings: Floats, statuses: Statuses) -> Responses:
        """Each unit's cheapest plan, when each entry of a plan earns what `earnings` says."""
        plans = np.empty(self.cost.shape)
        return Responses(plans, self._run(np.arange(len(plans)), earnings, statuses, False, plans))

    def revise(self, known: Responses, units: Ints, earnings: Floats, statuses: Statuses) -> Responses:
        """`known`, with the plans of `units` found anew."""
        plans, net_cost = known.plans.copy(), known.net_cost.copy()
        net_cost[units] = self._run(units, earnings, statuses, False, plans)[units]
        return Responses(plans, net_cost)

    def least_total(self, responses: Responses, earnings: Floats) -> float:
        """The sum of the net costs, less an allowance for rounding."""
        if not np.isfinite(responses.net_cost).all():
            return np.inf
        size = np.abs(responses.net_cost) + np.abs(np.einsum("ult,ult->ut", responses.plans, earnings)).sum(1)
        return float(self.count @ (responses.net_cost - ROUNDING * size))

    def nearest(self, units: Ints, on: Floats, statuses: Statuses) -> Bools:
        """For each of `units`, the statuses that it can follow which are nearest to its row of `on`."""
        earnings, plans = self.cost.copy(), np.empty(self.cost.shape)
        earnings[:, ON] += 1e9 * (on - ROUND_UP)  # beside which the curves and tiers are nothing
        self._run(units, earnings, statuses, False, plans)
        return np.asarray(plans[units, ON] > 0)

    def forced(self, earnings: Floats) -> tuple[Floats, Floats]:
        """Units x periods: the least that a unit loses by being off in a period, and by being on."""
        forced = np.empty((len(self.members), 2, self.cost.shape[2]))
        value = self._run(np.arange(len(forced)), earnings, self.statuses, True, forced)[:, None, None]
        loss = np.maximum(forced * (1 - ROUNDING * np.sign(forced)) - value - ROUNDING * np.abs(value), 0.0)
        return loss[:, 0], loss[:, 1]

    def write(self, point: Floats, mix: Floats) -> None:
        """Put a mix of plans for each unit into `point`, apart from the columns that only carry cost."""
        present = self.columns != ABSENT
        point[self.columns[present]] = mix[present]

    def _run(self, chosen: Ints, earnings: Floats, statuses: Statuses, forcing: bool, out: Floats) -> Floats:
        earnings, value = np.ascontiguousarray(earnings, dtype=float), np.empty(len(self.members))

        def run(share: Ints) -> None:
            self._kernel(self._units, share, earnings, statuses.must, statuses.may, forcing, value, out)

        threads = max(min(self.threads, len(chosen) // SHARE), 1)
        shares = [chosen[first::threads].copy() for first in range(threads)]
        if threads == 1:
            run(shares[0])
            return value
        # Numba's own parallel layers aren't all safe after a fork.
        with ThreadPoolExecutor(threads) as pool:
            others = pool.map(run, shares[1:])
            run(shares[0])
            list(others)
        return value


def _reserve(formulation: Formulation) -> tuple[Ints, Floats, Ints, Bools]:
    """The layers of reserve: their columns, and the `caps`, `products` and `nests` of `Units`."""
    instance, reserves = formulation.case.instance, formulation.reserves
    sides = [UPWARD if product.direction == "up" else DOWNWARD for product in instance.reserves]
    outside = [not product.within_ramp for product in instance.reserves]
    products = np.array([sides + [RESTING] * len(sides), outside * 2], dtype=np.int64).T
    offered = reserves.of_units
    used = np.flatnonzero((offered != ABSENT).any(axis=(1, 2)))
    used = used[np.argsort(products[used, 0], kind="stable")]
    joint = [cap for cap in joint_caps(instance, formulation.fleet, reserves) if cap.stated.any()]
    caps = np.empty((*formulation.fleet.shape, len(used) + len(joint)))
    for layer, most_mw in enumerate(
        [*reserves.most_mw[used], *(np.where(cap.stated, cap.most_mw, np.inf) for cap in joint)]
    ):
        caps[..., layer] = most_mw
    nests = np.array([cap.members[used] for cap in joint], dtype=bool).reshape(len(joint), len(used))
    return offered[used], _steady(caps), np.ascontiguousarray(products[used]), nests


def _steady(array: Floats) -> Floats:
    """With one period in place of all, if they are the same."""
    return array[:, :1] if (array == array[:, :1]).all() else array


def _arrays(fleet: Fleet) -> tuple[Floats, Floats, Ints, Floats]:
    """The `limits`, `pieces`, `times` and `tiers` of `Units`."""
    room = headroom(fleet)
    up, down, rises, falls = ramp_steps(fleet)
    ends = [np.minimum(limit - fleet.p_min, room) for limit in (fleet.start_mw, fleet.stop_mw)]
    ramps = [np.where(rises, up, room), np.where(falls, down, delayed(room, 1, 0.0))]
    pieces = np.stack([fleet.knots, fleet.piece_slope, fleet.piece_offset], axis=-1).transpose(1, 2, 0, 3)
    times = [fleet.min_up, fleet.min_down, fleet.was_on, fleet.was_for]
    return (
        np.stack([room, *ends, *ramps, fleet.quadratic, fleet.span], axis=-1),
        np.pad(_steady(pieces), ((0, 0), (0, 0), (0, 1), (0, 0)), constant_values=np.inf),
        np.hstack(times).astype(np.int64),
        np.stack([fleet.tier_after, fleet.tier_cost[:, -1:] - fleet.tier_cost], axis=-1),
    )
