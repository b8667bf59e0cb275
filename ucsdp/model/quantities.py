"""A result as wide tables: one table a quantity, and in it one series an element."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .schedule import PricedSchedule, Prices

_NO_PRICES = Prices(lmp={}, congestion={}, lines={}, reserve={})


class Quantity(NamedTuple):
    title: str
    """For people, with the unit. It names a sheet, so it has at most 31 characters."""
    keys: tuple[str, ...]
    """What each part of a series' key names."""
    series: Mapping[tuple[str, ...], Sequence[float]]
    sparse: bool = False
    """Whether most series are all zero."""


def quantities(result: PricedSchedule) -> dict[str, Quantity]:
    """Every series of the result, by the name that `to_frames` gives it. A quantity may have no series."""
    prices, stores, links = result.prices or _NO_PRICES, result.storage, result.links
    losses = {"all": result.losses_mw} if result.losses_mw else {}
    return {
        "commitment": _by("unit", "Status", result.commitment),
        "dispatch_mw": _by("unit", "Output (MW)", result.dispatch_mw),
        "dispatch_by_kind_mw": _by("kind", "Output by kind (MW)", result.dispatch_by_kind_mw),
        "lmp": _by("bus", "Prices (per MWh)", prices.lmp),
        "flow_mw": _by("line", "Flows (MW)", result.flow_mw),
        "congestion": _by("bus", "Congestion (per MWh)", prices.congestion, sparse=True),
        "extended": _by("bus", "Extended prices (per MWh)", prices.extended or {}),
        "line_price": _by("line", "Line prices (per MWh)", prices.lines, sparse=True),
        "reserve_mw": _nested(("product", "holder"), "Reserve (MW)", result.reserve_mw),
        "reserve_price": _by("product", "Reserve prices (per MWh)", prices.reserve),
        "extended_reserve": _by("product", "Extended reserve (per MWh)", prices.extended_reserve or {}),
        "cleared_mw": _by("bid", "Cleared bids (MW)", result.cleared_mw),
        "charge_mw": _by("store", "Charging (MW)", _part(stores, "charge_mw")),
        "discharge_mw": _by("store", "Discharging (MW)", _part(stores, "discharge_mw")),
        "level_mwh": _by("store", "Level at end of period (MWh)", _part(stores, "level_mwh")),
        "spill_mw": _by("store", "Spill (MW)", _part(stores, "spill_mw")),
        "link_from_mw": _by("link", "Links, sent (MW)", _part(links, "from_mw")),
        "link_to_mw": _by("link", "Links, delivered (MW)", _part(links, "to_mw")),
        "interface_mw": _by("interface", "Interfaces (MW)", result.interface_mw),
        "interface_price": _by("interface", "Interface prices (per MWh)", prices.interfaces),
        "budget_use": _by("budget", "Budget use", result.budget_use),
        "budget_price": _by("budget", "Budget prices", prices.budgets),
        "pickup_mw": _nested(("contingency", "holder"), "Pickup (MW)", result.pickup_mw),
        "voltage_pu": _by("bus", "Voltages (pu)", result.voltage_pu),
        "angle_deg": _by("bus", "Angles (deg)", result.angle_deg),
        "reactive_mvar": _by("unit", "Reactive output (Mvar)", result.reactive_mvar),
        "flow_mvar": _by("line", "Reactive flows (Mvar)", result.flow_mvar),
        "flow_mva": _by("line", "Apparent flows (MVA)", result.flow_mva),
        "loss_price": _by("bus", "Loss prices (per MWh)", prices.loss),
        "reactive_price": _by("bus", "Reactive prices (per Mvarh)", prices.reactive, sparse=True),
        "losses_mw": _by("lines", "Losses (MW)", losses),
        "unserved_mw": _by("bus", "Unserved (MW)", result.unserved_mw),
        "surplus_mw": _by("bus", "Surplus (MW)", result.surplus_mw),
        "overload_mw": _by("line", "Overload (MW)", result.overload_mw),
        "reserve_shortfall_mw": _by("product", "Reserve shortfall (MW)", result.reserve_shortfall_mw),
        "interface_violation_mw": _by("interface", "Interface violation (MW)", result.interface_violation_mw),
        "budget_violation": _by("budget", "Budget violation", result.budget_violation),
        "contingency_overload_mw": _nested(
            ("contingency", "line"), "Contingency overload (MW)", result.contingency_overload_mw
        ),
    }


def period_count(result: PricedSchedule) -> int:
    """A result of the first release doesn't state it, but its series show it. 0 if it has none."""
    if result.horizon:
        return result.horizon.periods
    return next((len(row) for own in quantities(result).values() for row in own.series.values()), 0)


def _by(noun: str, title: str, series: Mapping[str, Sequence[float]], sparse: bool = False) -> Quantity:
    return Quantity(title, (noun,), {(name,): values for name, values in series.items()}, sparse)


def _nested(nouns: tuple[str, str], title: str, maps: Mapping[str, Mapping[str, list[float]]]) -> Quantity:
    pairs = (((outer, inner), values) for outer, own in maps.items() for inner, values in own.items())
    return Quantity(title, nouns, dict(pairs), sparse=True)


def _part(elements: Mapping[str, Any], name: str) -> dict[str, list[float]]:
    return {key: values for key, element in elements.items() if (values := getattr(element, name))}
