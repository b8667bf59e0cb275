"""Everything around the generators: other supply, the balance (3d) and the lines (3e)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import ABSENT, Floats, Ints, Sparse, take
from ..grid.network import Network
from ..grid.screening import Screen
from ..model.instance import Instance
from .bids import add_bids
from .demand import read_demand
from .fleet import Fleet, read_fleet
from .injection import Feed, injection_matrix
from .interfaces import Interfaces
from .lines import Lines
from .links import Links
from .model import Kind, Model, assemble
from .penalties import BusPenalties, add_surplus, add_unserved
from .renewables import add_renewables
from .reserves import Offers, read_offers
from .sources import Sources
from .storage import add_storage


@dataclass(frozen=True)
class Case:
    """An instance as arrays, shared by all of its formulations."""

    instance: Instance
    network: Network
    screen: Screen
    demand_mw: Floats
    fleet: Fleet
    offers: Offers


def read_case(instance: Instance, threads: int = 1) -> Case:
    network = Network(instance)
    demand_mw = read_demand(instance)
    fleet = read_fleet(instance, network)
    return Case(
        instance, network, Screen(instance, network, threads), demand_mw, fleet, read_offers(instance)
    )


class System:
    def __init__(self, model: Model, case: Case, generation: list[Feed]) -> None:
        instance, network, demand_mw = case.instance, case.network, case.demand_mw
        self.renewables = add_renewables(model, instance, network)
        self.bids = add_bids(model, instance, network)
        self.stores = add_storage(model, instance, network)
        self.links = Links(model, instance, network)
        self.unserved = add_unserved(model, instance, demand_mw)
        feeds = [
            *generation,
            self.renewables,
            self.bids,
            self.stores.charge,
            self.stores.discharge,
            *self.links.feeds,
            self.unserved,
        ]
        self.surplus = add_surplus(model, instance, network, demand_mw, feeds)
        self.penalties = BusPenalties(model, self.unserved, self.surplus)
        periods = instance.periods
        self.injection = injection_matrix([*feeds, self.surplus], network.buses, periods, model.columns)

        # (3d), island by island
        need = network.island_sum(demand_mw)
        row = network.island[:, None] * periods + np.arange(periods)
        self.by_island = assemble([(row.ravel(), np.arange(row.size), 1)], need.size, row.size)
        balance = model.add_matrix(self.by_island @ self.injection, need.ravel(), need.ravel(), Kind.SYSTEM)
        self.balance: Ints = balance.reshape(need.shape)
        self.lines = Lines(model, instance, case.screen, self.injection, demand_mw)
        self.sources = Sources(instance, case.fleet, generation, self.renewables, self.stores)
        self.interfaces = Interfaces(
            model, instance, network, self.sources, self.links, self.injection, demand_mw
        )
        self._network = network

    def flow_rows(self) -> tuple[Ints, Ints, Sparse]:
        """The rows on line flows, the period of each, and lines x rows: the weights of the flows in each."""
        limits, interfaces = self.lines.active, self.interfaces
        count = len(limits)
        weights = self.lines.weights(limits, np.ones(count), np.arange(count), count)
        interface, period = np.nonzero(interfaces.rows != ABSENT)
        return (
            np.concatenate([self.lines.rows, interfaces.rows[interface, period]]),
            np.concatenate([limits.period, period]),
            sparse.hstack([weights, interfaces.weights[:, interface]], format="csr"),
        )

    def bus_value(self, duals: Floats) -> Floats:
        """Buses x periods: what the duals of the balance and of the rows on flows pay for 1 MW fed in."""
        value: Floats = duals[self.balance][self._network.island] + self.lines.bus_value(duals)
        if self.interfaces.weights.nnz:
            value = value + self._network.sensitivity(
                self.interfaces.weights @ take(duals, self.interfaces.rows)
            )
        return value
