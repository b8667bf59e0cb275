"""The highest flow of each line after the loss of any one other."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from .power_flow import PowerFlow
from .series import Floats, Indices

NOTABLE = 0.02  # of a line's limit: an outage that may add less isn't remembered
MOST_REMEMBERED = 4_000_000
ENTRIES_AT_ONCE = 200_000

Pairs = tuple[Indices, Indices, Floats]  # line, lost line, outage factor


class _Memory:
    """The notable factors of a grid. Each of the others adds at most `rest_mw` to its line's flow, as long as
    its lost line carries no more than `reach_mw`.
    """

    def __init__(
        self, grid: PowerFlow, lines: Indices, lost: Indices, limit_mw: Floats, peak_mw: Floats
    ) -> None:
        self.lines, self.lost = lines, lost
        usual_mw = max(float(np.median(limit_mw[lines])), 1.0)
        self.reach_mw = np.maximum(np.where(np.isfinite(limit_mw), limit_mw, usual_mw), 1.2 * peak_mw + 1)
        self.rest_mw = NOTABLE * np.maximum(limit_mw, 0.0)
        parts: list[Pairs] = [(lines[:0], lost[:0], np.empty(0))]
        room = MOST_REMEMBERED
        for own, out, factors in grid.factor_blocks(lines, lost):
            pairs = _above(own, out, factors, self.reach_mw, self.rest_mw)
            if len(pairs[0]) > room:
                self.rest_mw[own] = np.inf
            else:
                parts.append(pairs)
                room -= len(pairs[0])
        self.pairs = tuple(map(np.concatenate, zip(*parts, strict=True)))


_memories: WeakKeyDictionary[PowerFlow, _Memory] = WeakKeyDictionary()


def worst_outages(
    grid: PowerFlow, lost: Indices, flow_mw: Floats, limit_mw: Floats
) -> tuple[Floats, Indices]:
    """Lines by periods: the highest flow if that is above the limit, else 0, and the lost line behind it."""
    worst, cause = np.zeros(flow_mw.shape), np.zeros(flow_mw.shape, dtype=np.intp)
    batch = max(ENTRIES_AT_ONCE // flow_mw.shape[1], 1)
    for lines, outages, factors in _at_risk(grid, lost, flow_mw, limit_mw):
        for first in range(0, len(lines), batch):
            own = slice(first, first + batch)
            line, out = lines[own], outages[own]
            after = np.abs(flow_mw[line] + factors[own, None] * flow_mw[out])
            pair, t = np.nonzero(after > np.maximum(limit_mw[line], worst[line]))
            np.maximum.at(worst, (line[pair], t), after[pair, t])
            top = np.flatnonzero(after[pair, t] == worst[line[pair], t])
            top = top[np.unique(line[pair[top]] * flow_mw.shape[1] + t[top], return_index=True)[1]]
            cause[line[pair[top]], t[top]] = out[pair[top]]
    return worst, cause


def _at_risk(grid: PowerFlow, lost: Indices, flow_mw: Floats, limit_mw: Floats) -> Iterator[Pairs]:
    """The pairs that the triangle inequality doesn't show to be safe in every period."""
    margin_mw, peak_mw = (limit_mw - np.abs(flow_mw)).min(axis=1), np.abs(flow_mw).max(axis=1)
    lines, memory = np.flatnonzero(np.isfinite(limit_mw).any(axis=1)), _memories.get(grid)
    if not (len(lines) and len(lost)):
        return
    if memory is None or not (np.array_equal(memory.lines, lines) and np.array_equal(memory.lost, lost)):
        memory = _memories[grid] = _Memory(grid, lines, lost, limit_mw.min(axis=1), peak_mw)
    growth = max(float((peak_mw[lost] / memory.reach_mw[lost]).max()), 1e-9)
    covered = memory.rest_mw * growth <= margin_mw
    line, out, factor = memory.pairs
    risky = covered[line] & (np.abs(factor) * peak_mw[out] > margin_mw[line])
    yield line[risky], out[risky], factor[risky]
    for block in grid.factor_blocks(lines[~covered[lines]], lost):
        yield _above(*block, peak_mw, margin_mw)


def _above(lines: Indices, lost: Indices, factors: Floats, flow_mw: Floats, least_mw: Floats) -> Pairs:
    """The pairs of a block in which the lost line's `flow_mw` adds more than the other's `least_mw`."""
    added_mw = np.abs(factors)
    added_mw *= flow_mw[lost, None]
    case, row = np.divmod(np.flatnonzero(added_mw > least_mw[lines]), len(lines))
    other = lines[row] != lost[case]
    return lines[row[other]], lost[case[other]], factors[case[other], row[other]]
