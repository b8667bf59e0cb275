"""The small semidefinite blocks of `adaptive`, which stand in for (14e)."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from ..arrays import ABSENT, Ints
from ..formulation.model import ONE, Model
from ..formulation.tight import Formulation
from .hubs import Hub
from .moments import Blocks, Identities


def unit_identities(formulation: Formulation) -> Identities:
    """(14d) W[x,x] = x; W[x,p] = p, since p is 0 while off; and W[p,p] is the cost's own column."""
    single = np.broadcast_to(formulation.fleet.count == 1, formulation.on.shape)
    x, p, square = formulation.on, formulation.above, formulation.curves.excess
    varies, curved = single & (p != ABSENT), single & formulation.curves.quadratic
    triples = [(x[single],) * 3, (x[varies], p[varies], p[varies]), (p[curved], p[curved], square[curved])]
    return Identities(*(np.concatenate(side) for side in zip(*triples, strict=True)))


def hubs_by_period(hubs: list[Hub]) -> dict[int, list[int]]:
    """The columns of each period's hubs."""
    columns: dict[int, list[int]] = defaultdict(list)
    for hub in hubs:
        columns[hub.period].append(hub.column)
    return columns


def adaptive_blocks(formulation: Formulation, model: Model, hubs: list[Hub]) -> list[Blocks]:
    """A block over (1, x_H, x_j, p_j) for each unit j in the period of hubs H; elsewhere W[p,p] x >= p^2."""
    on, above = formulation.on, formulation.above
    single = formulation.fleet.count[:, 0] == 1
    plain = formulation.curves.quadratic.copy()
    members: dict[int, list[Ints]] = defaultdict(list)
    for period, columns in hubs_by_period(hubs).items():
        x, p = on[:, period], above[:, period]
        shared = np.array([ONE, *columns])
        own_status = single & (model.lower[x] < model.upper[x]) & ~np.isin(x, shared)
        curved = single & plain[:, period]
        groups = [(own_status & curved, [x, p]), (curved & ~own_status, [p])]
        if len(columns) > 1:  # for one hub and one status, the products say as much as the block
            groups.append((own_status & ~curved, [x]))
            members[len(shared)].append(shared[None])
        for units, own in groups:
            rows = np.column_stack([np.tile(shared, (units.sum(), 1)), *(column[units] for column in own)])
            members[rows.shape[1]].append(rows)
        plain[curved, period] = False
    blocks = [Blocks.over(np.concatenate(rows)) for _, rows in sorted(members.items())]
    x, p, square = on[plain], above[plain], formulation.curves.excess[plain]
    cones = np.stack([x, p, p, square], axis=1).reshape(-1, 2, 2)
    return [*blocks, Blocks(np.full_like(cones, ONE), cones)]


def hub_triples(formulation: Formulation, model: Model, hubs: list[Hub]) -> Ints:
    """Two hubs and a third status of their period."""
    found = [np.empty((0, 3), dtype=np.int64)]
    for period, columns in hubs_by_period(hubs).items():
        x = formulation.on[formulation.fleet.count[:, 0] == 1, period]
        x = np.union1d(x[model.lower[x] < model.upper[x]], columns)
        for pair in combinations(columns, 2):
            third = np.setdiff1d(x, pair)
            found.append(np.column_stack([np.tile(pair, (len(third), 1)), third]))
    return np.unique(np.sort(np.concatenate(found), axis=1), axis=0)
