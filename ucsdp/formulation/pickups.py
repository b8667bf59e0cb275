"""The loss of generators and links: how injections change, and who makes up for it from their reserve."""

import numpy as np

from ..arrays import ABSENT, Bools, Floats, Ints, Sparse, take
from ..model.instance import Contingency
from .injection import Feed, injection_matrix
from .model import Kind, Model
from .reserves import Reserves
from .system import Case, System


def add_pickups(model: Model, case: Case, system: System, reserves: Reserves) -> dict[str, Ints]:
    """By contingency, units and then stores x periods: how far each raises its output, or lowers it."""
    instance, pickups = case.instance, {}
    up = np.array([product.direction == "up" for product in instance.reserves], dtype=bool)
    for number, (lost, _) in enumerate(case.screen.compound):
        within, between = _link_changes(case, system, lost)
        units = [unit for name in lost.generators for unit in system.sources.units(name)]
        gone = [
            Feed(case.fleet.bus[system.sources.units(name)], columns, -mw)
            for name in lost.generators
            for columns, mw in system.sources.output(name)
        ] + between
        if gone:
            pickups[lost.id] = _add_pickup(model, reserves, up, units)
            gone.append(Feed(np.concatenate([case.fleet.bus, system.stores.charge.bus]), pickups[lost.id]))
            change = system.by_island @ _matrix(model, case, gone)
            model.add_matrix(change[np.diff(change.indptr) > 0], 0.0, 0.0, Kind.SIDE)
        if gone or within:
            system.lines.changes[number] = _matrix(model, case, gone + within)
    return pickups


def _matrix(model: Model, case: Case, feeds: list[Feed]) -> Sparse:
    return injection_matrix(feeds, case.network.buses, case.instance.periods, model.columns)


def _add_pickup(model: Model, reserves: Reserves, up: Bools, lost_units: list[int]) -> Ints:
    by_unit = np.stack([reserves.held, reserves.running, reserves.resting])
    by_unit[:, :, lost_units] = ABSENT
    by_store = np.pad(reserves.stored[None], ((0, 2), (0, 0), (0, 0), (0, 0)), constant_values=ABSENT)
    held = np.concatenate([by_unit, by_store], axis=2)
    rise, fall = (take(model.upper, held[:, way]).sum(axis=(0, 1)) for way in (up, ~up))
    pickup = model.add_columns(rise, lower=-fall, where=rise + fall > 0)
    model.add_rows(rise > 0, [(pickup, 1), (held[:, up], -1)], upper=0, kind=Kind.SIDE)
    model.add_rows(fall > 0, [(pickup, 1), (held[:, ~up], 1)], lower=0, kind=Kind.SIDE)
    return pickup


def _link_changes(case: Case, system: System, lost: Contingency) -> tuple[list[Feed], list[Feed]]:
    """For its links within an island, whose delivery moves to the lines, and for those between islands."""
    links, island = system.links, case.network.island
    named = np.array([link.id in lost.links for link in case.instance.links], dtype=bool)
    inside = island[links.tail] == island[links.head]

    def undone(own: Bools, leaves: Floats, returns: Floats) -> list[Feed]:
        ends = (links.tail, leaves, -returns), (links.head, -links.terms.arrives, links.terms.sent)
        return [
            Feed(bus[own], columns[own], mw[own])
            for bus, *rates in ends
            for columns, mw in zip((links.forward, links.reverse), rates, strict=True)
            if own.any()
        ]

    ones = np.ones(links.forward.shape)
    return undone(named & inside, links.terms.arrives, links.terms.sent), undone(named & ~inside, ones, ones)
