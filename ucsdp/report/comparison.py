"""What changed between two results in cost, commitment, energy and prices."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from pydantic import Field

from ..model.clock import time_after
from ..model.quantities import period_count
from ..model.result import ById, Horizon, Output, Result, as_result
from ..model.times import with_offset

SAME_MWH = 1e-3
SAME_PRICE = 1e-6  # relative, and absolute below a price of 1


class Change(Output):
    a: float
    b: float
    change: float = Field(description="`b` less `a`.")


class Switch(Output):
    """The periods of B in which a unit's status is not what it is in A."""

    now_on: list[int]
    now_off: list[int]


class PriceChange(Output):
    mean: Change = Field(description="Over the periods compared.")
    largest: Change
    period: int = Field(description="Of the largest change, in B.")


class Comparison(Output):
    """From result A to result B. The maps hold only what changed, the largest change first."""

    outcomes: tuple[str, str]
    same_instance: bool | None = Field(None, description="Null if a result doesn't say what it solved.")
    options: dict[str, tuple[Any, Any]] = Field({}, description="Those that differ.")
    only_in_a: dict[str, list[str]] = Field({}, description="Ids, under `units`, `buses` and so on.")
    only_in_b: dict[str, list[str]] = Field({})
    total_cost: Change | None = None
    optimum_change: tuple[float, float] | None = Field(
        None,
        description="The least and the most by which the optimal cost can have changed, given both gaps.",
    )
    cost_split: dict[str, Change] = Field({}, description="Every part, if both results have them.")
    settlement: dict[str, Change] = Field({}, description="Every total, if both results have them.")
    periods: tuple[int, int] | None = Field(None, description="The first and last of B that are compared.")
    commitment: dict[str, Switch] = Field({}, description="A unit that a result lacks counts as off there.")
    energy_mwh: dict[str, Change] = Field({}, description="By generator and renewable.")
    energy_by_kind_mwh: dict[str, Change] = Field({})
    lmp: dict[str, PriceChange] = Field({}, description="By bus.")
    reserve_prices: dict[str, PriceChange] = Field({}, description="By product.")
    notes: list[str] = Field([], description="What was assumed, or could not be compared.")


class _Span(NamedTuple):
    """The periods of one result that are compared."""

    periods: slice
    hours: float


def compare(a: Result | Mapping[str, Any], b: Result | Mapping[str, Any]) -> Comparison:
    """What changed from `a` to `b`. Periods are matched by clock time if any are shared, else by number."""
    a, b = as_result(a, "a"), as_result(b, "b")
    found = Comparison(outcomes=(a.outcome, b.outcome))
    if a.provenance and b.provenance:
        found.same_instance = a.provenance.instance_sha256 == b.provenance.instance_sha256
        found.options = {
            name: (value, other)
            for name, value in a.provenance.options
            if value != (other := getattr(b.provenance.options, name))
        }
    if not (a.has_schedule and b.has_schedule):
        found.notes.append("only two schedules can be compared further")
        return found
    found.only_in_a, found.only_in_b = _only_in(a, b), _only_in(b, a)
    _compare_money(a, b, found)
    span_a, span_b = _spans(a, b, found.notes)
    found.energy_mwh = _energies(a.dispatch_mw, span_a, b.dispatch_mw, span_b)
    if a.dispatch_by_kind_mw and b.dispatch_by_kind_mw:
        found.energy_by_kind_mwh = _energies(a.dispatch_by_kind_mw, span_a, b.dispatch_by_kind_mw, span_b)
    if span_a.hours == span_b.hours and span_b.periods.stop:
        _compare_periods(a, span_a.periods, b, span_b.periods, found)
    return found


def _change(a: float, b: float) -> Change:
    return Change(a=a, b=b, change=b - a)


def _only_in(result: Result, other: Result) -> dict[str, list[str]]:
    maps = {"units": "dispatch_mw", "stores": "storage", "bids": "cleared_mw", "lines": "flow_mw"}
    maps |= {"links": "links", "reserves": "reserve_mw"}
    pairs = {noun: (getattr(result, name), getattr(other, name)) for noun, name in maps.items()}
    if result.prices and other.prices:
        pairs["buses"] = result.prices.lmp, other.prices.lmp
    found = {noun: [name for name in own if name not in theirs] for noun, (own, theirs) in pairs.items()}
    return {noun: names for noun, names in found.items() if names}


def _compare_money(a: Result, b: Result, found: Comparison) -> None:
    if a.total_cost is not None and b.total_cost is not None:
        found.total_cost = _change(a.total_cost, b.total_cost)
        if a.lower_bound is not None and b.lower_bound is not None:
            found.optimum_change = b.lower_bound - a.total_cost, b.total_cost - a.lower_bound
    if a.cost_split and b.cost_split:
        found.cost_split = {name: _change(own, getattr(b.cost_split, name)) for name, own in a.cost_split}
    if a.settlement and b.settlement:
        was, now = a.settlement.totals.stated(), b.settlement.totals.stated()
        found.settlement = {name: _change(was.get(name, 0.0), now.get(name, 0.0)) for name in was | now}


def _spans(a: Result, b: Result, notes: list[str]) -> tuple[_Span, _Span]:
    count_a, count_b = period_count(a), period_count(b)
    stated = [result.horizon.period_minutes for result in (a, b) if result.horizon]
    minutes_a, minutes_b = (stated[0], stated[-1]) if stated else (60.0, 60.0)
    if len(stated) < 2:
        notes.append(f"a result doesn't state how long its periods are; {minutes_a:g} minutes are assumed")
    if minutes_a != minutes_b:
        notes.append(
            f"periods last {minutes_a:g} minutes in A and {minutes_b:g} in B, so only totals are compared"
        )
        return _Span(slice(0, count_a), minutes_a / 60), _Span(slice(0, count_b), minutes_b / 60)
    late = _lateness(a.horizon, b.horizon)
    if abs(late - round(late)) > 1e-3 or not -count_b < round(late) < count_a:
        notes.append("the horizons share no period on the clock, so periods are matched by their numbers")
        late = 0
    first_a, first_b = max(round(late), 0), max(-round(late), 0)
    shared = min(count_a - first_a, count_b - first_b)
    if shared < max(count_a, count_b):
        notes.append(
            f"periods {first_a + 1} to {first_a + shared} of A are compared with {first_b + 1} to "
            f"{first_b + shared} of B, but costs and settlement are those of each whole horizon"
        )
    hours = minutes_a / 60
    return _Span(slice(first_a, first_a + shared), hours), _Span(slice(first_b, first_b + shared), hours)


def _lateness(a: Horizon | None, b: Horizon | None) -> float:
    """By how many periods B starts after A; 0 unless both say when they start."""
    if not (a and b and (start_a := time_after(a, 0)) and (start_b := time_after(b, 0))):
        return 0.0
    if not (start_a.tzinfo and start_b.tzinfo):
        start_a, start_b = start_a.replace(tzinfo=None), start_b.replace(tzinfo=None)
    return (with_offset(start_b) - with_offset(start_a)).total_seconds() / (60 * a.period_minutes)


def _energies(a: ById, span_a: _Span, b: ById, span_b: _Span) -> dict[str, Change]:
    def energy(series: ById, name: str, span: _Span) -> float:
        return span.hours * sum(series.get(name, [])[span.periods])

    changes = {name: _change(energy(a, name, span_a), energy(b, name, span_b)) for name in a | b}
    ranked = sorted(changes.items(), key=lambda entry: -abs(entry[1].change))
    return {name: own for name, own in ranked if abs(own.change) > SAME_MWH}


def _compare_periods(a: Result, in_a: slice, b: Result, in_b: slice, found: Comparison) -> None:
    periods = range(in_b.start + 1, in_b.stop + 1)
    found.periods = periods[0], periods[-1]
    switches = {}
    for unit in a.commitment | b.commitment:
        before, after = a.commitment.get(unit, [])[in_a], b.commitment.get(unit, [])[in_b]
        was, now = ({t for t, on in zip(periods, own, strict=False) if on} for own in (before, after))
        if was != now:
            switches[unit] = Switch(now_on=sorted(now - was), now_off=sorted(was - now))
    found.commitment = dict(sorted(switches.items(), key=lambda own: -len(own[1].now_on + own[1].now_off)))
    if a.prices and b.prices:
        found.lmp = _price_changes(a.prices.lmp, in_a, b.prices.lmp, in_b, periods)
        found.reserve_prices = _price_changes(a.prices.reserve, in_a, b.prices.reserve, in_b, periods)
    else:
        found.notes.append("a result has no prices, so none are compared")


def _price_changes(
    a: ById, in_a: slice, b: ById, in_b: slice, periods: Sequence[int]
) -> dict[str, PriceChange]:
    found = {}
    for name in (name for name in a if name in b):
        rows = list(zip(periods, a[name][in_a], b[name][in_b], strict=False))
        moved = [row for row in rows if abs(row[2] - row[1]) > SAME_PRICE * max(abs(row[1]), 1.0)]
        if moved:
            period, before, after = max(moved, key=lambda row: round(abs(row[2] - row[1]), 6))
            mean = _change(fmean(row[1] for row in rows), fmean(row[2] for row in rows))
            found[name] = PriceChange(mean=mean, largest=_change(before, after), period=period)
    return dict(sorted(found.items(), key=lambda entry: -abs(entry[1].largest.change)))
