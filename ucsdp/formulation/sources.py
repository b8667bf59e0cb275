"""Generators, renewables and stores by id, for rows that name them."""

from collections import defaultdict

import numpy as np

from ..arrays import Floats, Ints
from ..model.instance import Instance
from .fleet import Fleet
from .injection import Feed
from .storage import Stores

Piece = tuple[Ints, Floats]
"""Columns and their coefficients, both with periods as the last axis."""


class Sources:
    """Units that side rows treat alike are all reached through the first of them; the others have no rows."""

    def __init__(
        self, instance: Instance, fleet: Fleet, generation: list[Feed], renewables: Feed, stores: Stores
    ) -> None:
        self._units: dict[str, list[int]] = defaultdict(list)
        for row, first in enumerate(fleet.like.tolist()):
            self._units[instance.generators[first].id].append(row)
        self._feeds = {name: (rows, generation) for name, rows in self._units.items()}
        self._feeds |= {plant.id: ([row], [renewables]) for row, plant in enumerate(instance.renewables)}
        self._feeds |= {
            own.id: ([row], [stores.discharge, stores.charge]) for row, own in enumerate(instance.storage)
        }
        self._charge = stores.charge

    def units(self, name: str) -> list[int]:
        """The fleet's rows for a generator."""
        return self._units.get(name, [])

    def output(self, name: str, net: bool = True) -> list[Piece]:
        """The MW that it feeds in. Unless `net`, what a store charges is left out."""
        rows, feeds = self._feeds.get(name, ([], []))
        return [
            (feed.columns[rows], np.broadcast_to(np.asarray(feed.mw, dtype=float), feed.columns.shape)[rows])
            for feed in feeds
            if net or feed is not self._charge
        ]
