"""Start a horizon where an earlier schedule left off."""

import math
from itertools import takewhile

from ..model.clock import clock_text, time_after
from ..model.errors import Fault, InputError
from ..model.instance import Generator, Initial, Instance, per_period
from ..model.result import Result
from ..model.times import with_offset
from ..model.validation import as_instance

NOISE_MW = 1e-4
NOISE_S = 0.5


def carry_over(
    instance: Instance, earlier_instance: Instance, earlier_result: Result, period: int
) -> Instance:
    """`instance` with its initial state taken from the end of `period` (from 1) of an earlier result.

    Generators and storage are matched by id. One that the earlier instance lacks keeps its own initial state,
    and so does a cyclic store. If both instances have a start time, the one must begin where `period` ends.
    """
    _check(instance, earlier_instance, earlier_result, period)
    _check_times(instance, earlier_instance, period)
    before = {unit.id: unit for unit in earlier_instance.generators}
    stretch = earlier_instance.period_minutes / instance.period_minutes
    generators = [
        unit.model_copy(update={"initial": _state(unit, before[unit.id], earlier_result, period, stretch)})
        if unit.id in before
        else unit
        for unit in instance.generators
    ]
    levels = {key: max(store.level_mwh[period - 1], 0.0) for key, store in earlier_result.storage.items()}
    storage = [
        store
        if store.cyclic
        else store.model_copy(update={"initial_mwh": levels.get(store.id, store.initial_mwh)})
        for store in instance.storage
    ]
    return as_instance(instance.model_copy(update={"generators": generators, "storage": storage}))


def _check(instance: Instance, earlier: Instance, result: Result, period: int) -> None:
    def refuse(path: str, message: str) -> InputError:
        return InputError([Fault(path, message)])

    if not result.has_schedule:
        raise refuse("", f"the earlier result has no schedule to start from: its outcome is {result.outcome}")
    if not 1 <= period <= earlier.periods:
        raise refuse("period", f"the earlier schedule has periods 1 to {earlier.periods}, not {period}")
    units = [unit.id for unit in earlier.generators]
    series = [table.get(key, []) for table in (result.commitment, result.dispatch_mw) for key in units]
    series += [store.level_mwh for store in result.storage.values()]
    stores = {store.id for store in earlier.storage}
    if result.storage.keys() != stores or any(len(own) != earlier.periods for own in series):
        raise refuse("", "the earlier result is not a schedule of the earlier instance")
    own_units, own_stores = (
        {unit.id for unit in instance.generators},
        {store.id for store in instance.storage},
    )
    if (own_units or own_stores) and own_units.isdisjoint(units) and own_stores.isdisjoint(stores):
        raise refuse(
            "", "no generator or storage has an id from the earlier instance; use the same ids in both"
        )


def _check_times(instance: Instance, earlier: Instance, period: int) -> None:
    start, end = time_after(instance, 0), time_after(earlier, period)
    if start is None or end is None:
        return
    if start.tzinfo and end.tzinfo:
        end = end.astimezone(start.tzinfo)
        late_s = (with_offset(start) - with_offset(end)).total_seconds()
    else:  # where one has no zone, the clocks on the wall are all that can be compared
        late_s = (start.replace(tzinfo=None) - end.replace(tzinfo=None)).total_seconds()
    if abs(late_s) <= NOISE_S:
        return
    period_s = earlier.period_minutes * 60
    meeting = period + round(late_s / period_s)
    meets = 1 <= meeting <= earlier.periods and abs((meeting - period) * period_s - late_s) <= NOISE_S
    message = (
        f"the horizons don't meet: period {period} of the earlier one ends at {clock_text(end)}, but this "
        f"one starts at {clock_text(start)}; "
        + (f"start from period {meeting}" if meets else "correct start_time, or start from another result")
    )
    raise InputError([Fault("period", message)])


def _state(unit: Generator, earlier: Generator, result: Result, period: int, stretch: float) -> Initial:
    statuses = result.commitment[unit.id]
    on = bool(statuses[period - 1])
    lasted: int | None = len(list(takewhile(lambda status: bool(status) == on, statuses[period - 1 :: -1])))
    if lasted == period and earlier.initial.on == on:
        lasted = None if earlier.initial.periods is None else period + earlier.initial.periods
    if lasted is not None:
        # Whole periods only, so that a minimum time is never cut short.
        lasted = min(math.floor(lasted * stretch + 1e-9), 10**9)
    if not on:
        return Initial(on=False, periods=lasted)

    # The solver's last digits must not put the unit outside its range or keep it from stopping.
    low, high = (per_period(limit, period)[period - 1] for limit in (earlier.p_min_mw, earlier.p_max_mw))
    power_mw = min(max(result.dispatch_mw[unit.id][period - 1], low), high)
    if unit.shutdown_limit_mw is not None and 0 < power_mw - unit.shutdown_limit_mw < NOISE_MW / 2:
        power_mw = unit.shutdown_limit_mw
    return Initial(on=True, periods=lasted, power_mw=power_mw)
