"""A result as tidy tables: one row an element and period, one column a quantity."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import chain, count, repeat

from .clock import period_starts
from .schedule import PricedSchedule

Cell = str | float | datetime | None
Rows = Iterator[Sequence[Cell]]


def _by_period(name: str, kind: str, *columns: Sequence[float] | None) -> Rows:
    filled = (repeat(None) if column is None else column for column in columns)
    return zip(repeat(name), repeat(kind), count(1), *filled, strict=False)


def _held_mw(result: PricedSchedule, name: str) -> list[float] | None:
    held = [product[name] for product in result.reserve_mw.values() if name in product]
    return [sum(mw) for mw in zip(*held, strict=False)] if held else None


def _amounts(result: PricedSchedule) -> Rows:
    """Rows of the schedule for what is no power into the grid."""
    spill = {name: store.spill_mw for name, store in result.storage.items() if store.spill_mw}
    for kind, series in (
        ("spill", spill),
        ("interface", result.interface_mw),
        ("interface_violation", result.interface_violation_mw),
        ("budget", result.budget_use),
        ("budget_violation", result.budget_violation),
        ("reactive_mvar", result.reactive_mvar),
        ("voltage_pu", result.voltage_pu),
        ("angle_deg", result.angle_deg),
        ("flow_mvar", result.flow_mvar),
        ("flow_mva", result.flow_mva),
    ):
        for name, amount in series.items():
            yield from _by_period(name, kind, *[None] * 6, amount)


def _schedule(result: PricedSchedule) -> Rows:
    for name, output in result.dispatch_mw.items():
        if name not in result.commitment:
            yield from _by_period(name, "renewable", None, output, None, None, None, None)
            continue
        reserve = _held_mw(result, name) or [0.0] * len(output)
        yield from _by_period(name, "generator", result.commitment[name], output, reserve, None, None, None)
    for name, store in result.storage.items():
        net = [out - into for into, out in zip(store.charge_mw, store.discharge_mw, strict=False)]
        yield from _by_period(
            name,
            "storage",
            None,
            net,
            _held_mw(result, name),
            store.charge_mw,
            store.discharge_mw,
            store.level_mwh,
        )
    for name, link in result.links.items():
        net = [out - into for into, out in zip(link.from_mw, link.to_mw, strict=False)]
        yield from _by_period(name, "link", None, net, None, None, None, None)
    for kind, series, sign in (
        ("bid", result.cleared_mw, -1),
        ("unserved", result.unserved_mw, 1),
        ("surplus", result.surplus_mw, -1),
        ("losses", {"lines": result.losses_mw} if result.losses_mw else {}, -1),
    ):
        for name, power in series.items():
            yield from _by_period(name, kind, None, [sign * mw for mw in power], None, None, None, None)
    for name, short in result.reserve_shortfall_mw.items():
        yield from _by_period(name, "reserve_shortfall", None, None, short, None, None, None)


def _prices(result: PricedSchedule) -> Rows:
    if (prices := result.prices) is None:
        return
    for bus, lmp in prices.lmp.items():
        yield from _by_period(bus, "lmp", lmp, prices.congestion.get(bus), (prices.extended or {}).get(bus))
    for product, price in prices.reserve.items():
        yield from _by_period(product, "reserve", price, None, (prices.extended_reserve or {}).get(product))
    for kind, series in (
        ("interface", prices.interfaces),
        ("budget", prices.budgets),
        ("loss", prices.loss),
        ("reactive", prices.reactive),
    ):
        for name, price in series.items():
            yield from _by_period(name, kind, price, None, None)


def _flows(result: PricedSchedule) -> Rows:
    prices = result.prices.lines if result.prices else None
    for line, flow in result.flow_mw.items():
        zeros = [0.0] * len(flow)
        price = repeat(None) if prices is None else prices.get(line, zeros)
        yield from zip(repeat(line), count(1), flow, result.overload_mw.get(line, zeros), price, strict=False)
    for name, link in result.links.items():
        yield from zip(repeat(name), count(1), link.from_mw, repeat(None), repeat(None), strict=False)


def _settlement(result: PricedSchedule) -> Rows:
    kinds = (
        ("generator", result.commitment),
        ("bid", result.cleared_mw),
        ("storage", result.storage),
        ("link", result.links),
    )
    for name, account in result.settlement.participants.items() if result.settlement else ():
        kind = next((kind for kind, members in kinds if name in members), "renewable")
        money = (account.revenue, account.cost, account.make_whole)
        yield name, kind, *money, account.lost_opportunity, account.lost_opportunity_extended


# Users' text comes first in a row: there its quotes hold even in a spreadsheet that splits at semicolons.
LAYOUTS: dict[str, tuple[str, Callable[[PricedSchedule], Rows]]] = {
    "schedule": ("id,kind,period,on,power_mw,reserve_mw,charge_mw,discharge_mw,level_mwh", _schedule),
    "prices": ("id,kind,period,price_per_mwh,congestion_per_mwh,extended_per_mwh", _prices),
    "flows": ("id,period,flow_mw,overload_mw,price_per_mwh", _flows),
    "settlement": ("id,kind,revenue,cost,make_whole,lost_opportunity,lost_opportunity_extended", _settlement),
}


def table_of(result: PricedSchedule, name: str) -> tuple[list[str], Rows]:
    """A table's columns and rows. `amount` is added only if a row needs it, and `time` with a start time."""
    header, rows_of = LAYOUTS[name]
    columns, rows = header.split(","), rows_of(result)
    if name == "schedule" and any(_amounts(result)):
        columns, rows = [*columns, "amount"], chain(((*row, None) for row in rows), _amounts(result))
    if "period" in columns and result.horizon and (starts := period_starts(result.horizon)):
        place, times = columns.index("period"), dict[Cell, datetime](enumerate(starts, 1))
        columns, rows = [*columns, "time"], ((*row, times.get(row[place])) for row in rows)
    return columns, rows
