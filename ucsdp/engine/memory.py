"""Refuse a solve that can't fit in memory, from the instance's sizes alone."""

import numpy as np

from ..machine import memory_mb
from ..model.errors import MemoryLimitError
from ..model.instance import Generator, Instance

ADVICE = "Clear the horizon window by window with `ucsdp roll`, or give the solve more memory"

# Bytes for each element and period: less than the plainest instances take, so that what might fit is tried.
BYTES = {"generators": 600, "renewables": 250, "demand_bids": 150, "storage": 500, "buses": 120, "lines": 80}
BYTES_PER_ROW = 200  # of a ramp that can bind, and of a reserve that a unit can hold
BYTES_PER_TERM = 20  # of the rows on minimum times, which a long horizon has in full


def least_mb(instance: Instance, by_windows: bool) -> float:
    periods, units = instance.periods, instance.generators
    products = sum(
        own.generators is None and own.buses is None and not own.offers
        for own in instance.reserves
        if np.all(np.add(own.requirement_mw, own.demand_share or 0.0) > 0)
    )
    total = periods * sum(size * len(getattr(instance, name)) for name, size in BYTES.items())
    total += periods * BYTES_PER_ROW * sum(_rows(unit, products) for unit in units)
    if by_windows:
        lengths = (min(max(unit.min_up_periods, unit.min_down_periods), periods) for unit in units)
        total += BYTES_PER_TERM * sum(length * periods - length * (length - 1) // 2 for length in lengths)
    return total / 2**20


def require_memory(instance: Instance, by_windows: bool, limit_mb: float | None) -> None:
    room_mb, source = memory_mb(), "this machine has"
    if limit_mb is not None and limit_mb < room_mb:
        room_mb, source = limit_mb, "its memory cap is"
    if (needed_mb := least_mb(instance, by_windows)) > room_mb:
        raise MemoryLimitError(
            f"a solve of all {instance.periods:,} periods at once needs at least {needed_mb:,.0f} MB, "
            f"and {source} {room_mb:,.0f} MB. {ADVICE}"
        )


def _rows(unit: Generator, products: int) -> int:
    """Those that it has in every period, beyond the plainest unit's."""
    low, high = unit.p_min_mw, unit.p_max_mw
    span_mw = (min(high) if isinstance(high, list) else high) - (max(low) if isinstance(low, list) else low)
    if unit.status is not None or span_mw <= 0:
        return 0
    return products + sum(
        ramp is not None and ramp < span_mw for ramp in (unit.ramp_up_mw, unit.ramp_down_mw)
    )
