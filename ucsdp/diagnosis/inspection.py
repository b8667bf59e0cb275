"""Quick checks, each of which proves that there is no schedule."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, table
from ..formulation.demand import read_demand
from ..formulation.likeness import is_plain
from ..formulation.links import read_links
from ..formulation.reserves import read_offers
from ..grid.network import Network
from ..model.instance import NO_LIMIT_MW, Generator, Instance, Renewable
from ..model.result import Note
from .requirements import firm_requirements
from .stores import StoreReach, store_reach
from .units import MARGIN_MW, UnitReach, unit_reach
from .wording import mw, names, notes


@dataclass(frozen=True)
class _Buses:
    """Buses x periods."""

    demand_mw: Floats
    firm_mw: Floats  # demand that may not go unserved
    most_mw: Floats  # of supply
    least_mw: Floats
    intake_mw: Floats  # most that bids, storage, links and surplus can take
    held_back_mw: Floats  # generators' capacity that their own limits rule out


def inspect(instance: Instance) -> list[Note]:
    """Reasons why `instance` is infeasible. None found proves nothing."""
    units, stores = unit_reach(instance), store_reach(instance)
    if units.conflicts or stores.conflicts:
        return units.conflicts + stores.conflicts
    network = Network(instance)
    buses = _by_bus(instance, network, units, stores)
    return _balance(instance, network, units, buses) or (
        _reserves(instance, units, buses) + _feeders(instance, network, buses)
    )


def island_place(instance: Instance, network: Network, island: int) -> tuple[str, str | None]:
    """Words that say which island is meant, and the bus that stands for it."""
    if network.islands == 1:
        return "", None
    members = [instance.buses[row].id for row in np.flatnonzero(network.island == island)]
    if len(members) == 1:
        return f" at bus '{members[0]}', which no line connects", members[0]
    return f" on the island of buses {names(members)}", members[0]


def _by_bus(instance: Instance, network: Network, units: UnitReach, stores: StoreReach) -> _Buses:
    periods, penalties = instance.periods, instance.penalties
    plants, bids = instance.renewables, instance.demand_bids
    at_unit, at_plant, at_bid, at_store = (
        network.locate([element.bus for element in elements])
        for elements in (instance.generators, plants, bids, instance.storage)
    )

    def gather(*parts: tuple[Ints, Floats]) -> Floats:
        total = np.zeros((network.buses, periods))
        for bus, power_mw in parts:
            np.add.at(total, bus, power_mw)
        return total

    demand, links = read_demand(instance), read_links(instance)
    plant_max = table((plant.p_max_mw for plant in plants), periods)
    plant_min = table((plant.p_min_mw for plant in plants), periods)
    intake = gather((at_bid, table((bid.p_max_mw for bid in bids), periods)), (at_store, -stores.least_mw))
    tail = network.locate([link.from_bus for link in instance.links])
    head = network.locate([link.to_bus for link in instance.links])
    intake += gather((tail, links.high_mw), (head, -links.delivered_mw(links.low_mw)))
    imports = gather((tail, -links.low_mw), (head, links.delivered_mw(links.high_mw)))
    return _Buses(
        demand_mw=demand,
        firm_mw=demand if penalties.unserved_per_mwh is None else np.minimum(demand, 0),
        most_mw=gather((at_unit, units.most_mw), (at_plant, plant_max), (at_store, stores.most_mw)) + imports,
        least_mw=gather((at_unit, units.least_mw), (at_plant, plant_min)),
        intake_mw=intake if penalties.surplus_per_mwh is None else np.full(demand.shape, np.inf),
        held_back_mw=gather((at_unit, np.maximum(units.installed_mw, 0) - units.most_mw)),
    )


def _balance(instance: Instance, network: Network, units: UnitReach, buses: _Buses) -> list[Note]:
    demand, firm, most, least, intake, held_back = map(network.island_sum, vars(buses).values())
    sources: list[Generator | Renewable] = [*instance.generators, *instance.renewables]
    island_of = network.island[network.locate([source.bus for source in sources])]
    must_mw = np.vstack(
        [units.least_mw, table((plant.p_min_mw for plant in instance.renewables), instance.periods)]
    )
    p_min = table((unit.p_min_mw for unit in instance.generators), instance.periods)
    held_up_mw = np.where(units.can_rest, 0, units.low_mw - p_min)
    withheld_mw = np.maximum(units.installed_mw, 0) - units.most_mw

    def largest(power_mw: Floats, island: int) -> str:
        rows = np.flatnonzero((power_mw > MARGIN_MW) & (island_of[: len(power_mw)] == island))
        ids = [sources[row].id for row in rows[np.argsort(-power_mw[rows], kind="stable")]]
        return f" (from {names(ids)})" if ids else ""

    def short(island: int, t: int) -> tuple[str, str | None]:
        place, bus = island_place(instance, network, island)
        text = (
            f"demand {mw(firm[island, t])} MW exceeds the {mw(most[island, t])} MW that can be online{place}"
        )
        text += ", with all that links can bring" * bool(instance.links)
        return text + _held_back(held_back[island, t], largest(withheld_mw[:, t], island)), bus

    def long(island: int, t: int) -> tuple[str, str | None]:
        place, bus = island_place(instance, network, island)
        ramps = " with ramp limits counted" if largest(held_up_mw[:, t], island) else ""
        text = (
            f"the minimum output of what must run, {mw(least[island, t])} MW{ramps}, "
            f"exceeds demand of {mw(demand[island, t])} MW"
        )
        takers = "bids, storage and links" if instance.links else "bids and storage"
        if intake[island, t] != 0:
            text += f" and the {mw(intake[island, t])} MW that {takers} can take"
        return text + place + largest(must_mw[:, t], island), bus

    return notes(firm - most, MARGIN_MW, short) + notes(least - demand - intake, MARGIN_MW, long)


def _held_back(power_mw: float, sources: str = "") -> str:
    if power_mw <= MARGIN_MW:
        return ""
    return (
        "; forced statuses, minimum down times, and ramp, start-up or shut-down limits "
        f"hold back another {mw(power_mw)} MW{sources}"
    )


def _reserves(instance: Instance, units: UnitReach, buses: _Buses) -> list[Note]:
    products = instance.reserves
    if not products:
        return []
    # A product that others help with, or that more than running units hold, is left to the solver.
    helped = {name for product in products for name in product.counts_toward}
    need = firm_requirements(instance) * [[is_plain(own) and own.id not in helped] for own in products]
    room = np.where(units.can_run, np.maximum(units.high_mw - units.low_mw, 0), 0)
    most = np.minimum(read_offers(instance).max_mw, room).sum(axis=1)

    def scarce(row: int, t: int) -> tuple[str, str]:
        name = products[row].id
        return (
            f"reserve '{name}' needs {mw(need[row, t])} MW, its generators can hold {mw(most[row, t])}",
            name,
        )

    firm, online, held = buses.firm_mw.sum(axis=0), buses.most_mw.sum(axis=0), np.maximum(need, 0).sum(axis=0)

    def crowded(_: int, t: int) -> tuple[str, str]:
        asked = [products[row].id for row in np.flatnonzero(need[:, t] > 0)] or [products[0].id]
        text = (
            f"demand {mw(firm[t])} MW and {mw(held[t])} MW of reserve {names(asked)} "
            f"exceed the {mw(online[t])} MW that can be online"
        )
        return text + _held_back(buses.held_back_mw[:, t].sum()), asked[0]

    return notes(need - most, MARGIN_MW, scarce) or notes((firm + held - online)[None], MARGIN_MW, crowded)


def _feeders(instance: Instance, network: Network, buses: _Buses) -> list[Note]:
    """A bus can't exchange more than the limits of its lines add up to."""
    lines = instance.lines
    if not lines or instance.penalties.overload_per_mwh is not None:
        return []
    limit = table(
        (line.limit_mw if line.overload_per_mwh is None else None for line in lines), instance.periods
    )
    limit[limit >= NO_LIMIT_MW] = np.inf
    capacity = np.zeros(buses.demand_mw.shape)
    for end in (network.from_bus, network.to_bus):
        np.add.at(capacity, end, limit)
    imports = buses.firm_mw - buses.most_mw
    need = np.maximum(imports, buses.least_mw - buses.demand_mw - buses.intake_mw)

    def describe(row: int, t: int) -> tuple[str, str]:
        own = [lines[line].id for line in np.flatnonzero((network.from_bus == row) | (network.to_bus == row))]
        purpose = "to supply" if imports[row, t] > 0 else "to carry away the minimum output at"
        wants = f"would need {mw(need[row, t])} MW {purpose} bus '{instance.buses[row].id}'"
        if len(own) == 1:
            return f"line '{own[0]}' {wants}, its limit is {mw(capacity[row, t])}", own[0]
        return f"lines {names(own)} {wants}, their limits add up to {mw(capacity[row, t])}", own[0]

    return notes(need - capacity, MARGIN_MW, describe)
