"""The pairs of a line and an outage that may break a limit, without a dense lines x outages matrix."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ..arrays import Bools, Floats, Ints, ranges
from .network import Network

AT_ONCE = 32  # right-hand sides of a solve; more fall out of the cache
WEAK_SHARE = 0.02  # of a line's limit
KEPT_ENTRIES = 4_000_000
RANKS = (0, 1, 4, 16, 64, 256, 2**40)  # a line's factors are tried in these groups, strongest first

Pairs = tuple[Ints, Ints, Floats]  # line, lost line, outage factor
Part = TypeVar("Part")
Answer = TypeVar("Answer")


def on_threads(work: Callable[[Part], Answer], parts: Iterable[Part], threads: int) -> list[Answer]:
    parts = list(parts)
    if min(threads, len(parts)) < 2:
        return [work(part) for part in parts]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, parts))


class Swing:
    """How far each line's flow ranges over the periods."""

    def __init__(self, flow_mw: Floats) -> None:
        self.flow_mw = flow_mw
        high, low = flow_mw.max(axis=1), flow_mw.min(axis=1)
        self.middle_mw, self.half_mw, self.peak_mw = (
            (high + low) / 2,
            (high - low) / 2,
            np.maximum(high, -low),
        )

    def room_mw(self, lines: Ints, ceiling_mw: Floats) -> Floats:
        """2 x `lines`: what can be added to the flow, and taken from it, in every period."""
        flow, ceiling = self.flow_mw[lines], ceiling_mw[lines]
        return np.stack([(ceiling - flow).min(axis=1), (ceiling + flow).min(axis=1)])

    def may_fill(self, lost: Ints, factor: Floats, room_mw: Floats) -> Bools:
        middle, half = factor * self.middle_mw[lost], np.abs(factor) * self.half_mw[lost]
        return np.asarray((half + middle > room_mw[0]) | (half - middle > room_mw[1]))


class Outages:
    """One pass keeps each line's strong factors in order, and a bound on what a weak one can add to its flow.

    A line whose headroom is under that bound gets all its factors anew, so no violation is missed.
    """

    def __init__(
        self, network: Network, lost: Ints, limit_mw: Floats, peak_mw: Floats, radial: Bools, threads: int
    ) -> None:
        """`limit_mw` and `peak_mw`, by line, decide which factors are kept. A `radial` line has none."""
        self._network, self._lost, self._radial = network, lost, radial
        limited = np.isfinite(limit_mw)
        usual_mw = max(float(np.median(limit_mw[limited])), 1.0)
        self._size_mw = np.maximum(np.where(limited, limit_mw, usual_mw), peak_mw + 1.0)[lost]
        self._scale = np.empty(len(lost))
        meshed = np.flatnonzero(limited & ~radial)
        rating_mw = np.maximum(limit_mw[meshed], 1e-9)
        room = max(KEPT_ENTRIES // len(lost), 1)  # for each outage

        def strong(first: int) -> tuple[Ints, Ints, Floats, Floats, float]:
            part = slice(first, first + AT_ONCE)
            moved, scale = network.circulation(lost[part], meshed)
            self._scale[part], share, least = scale, np.abs(moved), WEAK_SHARE
            share *= self._size_mw[part] / np.abs(scale)
            share /= rating_mw[:, None]
            if len(kept := np.flatnonzero(share > least)) > (most := room * len(scale)):
                least = float(np.partition(share.ravel()[kept], -most - 1)[-most - 1])
                kept = kept[share.ravel()[kept] > least]
            row, case = np.divmod(kept, len(scale))
            other = meshed[row] != lost[first + case]
            row, case = row[other], case[other]
            return meshed[row], lost[first + case], moved[row, case] / scale[case], share[row, case], least

        *kept, least = zip(*on_threads(strong, range(0, len(lost), AT_ONCE), threads), strict=True)
        line, outage, factor, share = map(np.concatenate, kept)
        order = np.lexsort((-share, line))
        self._weak_mw = np.zeros(network.lines)
        self._weak_mw[meshed] = max(least) * rating_mw
        self._outage, self._factor = outage[order], factor[order]
        self._added_mw = (share * np.maximum(limit_mw[line], 1e-9))[order]
        self._count = np.bincount(line, minlength=network.lines)
        self._first = np.cumsum(self._count) - self._count

    def suspects(self, lines: Ints, swing: Swing, ceiling_mw: Floats) -> Iterator[Pairs]:
        """Every pair in which the outage could take one of `lines` above its ceiling, in batches.

        The caller may raise `ceiling_mw` between batches, which spares it the weaker pairs. Of the outages
        that leave a radial line as it is, one stands for all.
        """
        lost = self._lost
        growth = float((swing.peak_mw[lost] / self._size_mw).max())
        room_mw = swing.room_mw(lines, ceiling_mw)
        over = lines[self._radial[lines] & (room_mw.min(axis=0) < 0)]
        yield over, np.full(len(over), lost[0]), np.zeros(len(over))

        for low, high in pairwise(RANKS):
            left = np.flatnonzero(self._count[lines] > low)
            left = left[
                self._added_mw[self._first[lines[left]] + low] * growth > room_mw[:, left].min(axis=0)
            ]
            if not len(left):
                break
            own = lines[left]
            owner, pair = ranges(self._first[own] + low, np.minimum(self._count[own], high) - low)
            risky = swing.may_fill(self._outage[pair], self._factor[pair], room_mw[:, left[owner]])
            owner, pair = owner[risky], pair[risky]
            yield own[owner], self._outage[pair], self._factor[pair]
            left = left[np.unique(owner)]
            room_mw[:, left] = swing.room_mw(lines[left], ceiling_mw)

        tight = ~self._radial[lines] & (room_mw.min(axis=0) < self._weak_mw[lines] * growth)
        for line, factor in self._whole_rows(lines[tight]):
            room = swing.room_mw(np.array([line]), ceiling_mw)
            case = np.flatnonzero(swing.may_fill(lost, factor, room) & (lost != line))
            yield np.full(len(case), line), lost[case], factor[case]

    def _whole_rows(self, lines: Ints) -> Iterator[tuple[int, Floats]]:
        for first in range(0, len(lines), AT_ONCE):
            own = lines[first : first + AT_ONCE]
            yield from zip(
                own.tolist(), self._network.outage_factors_on(own, self._lost, self._scale).T, strict=True
            )
