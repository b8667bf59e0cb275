"""Links: a flow each way, so that each way has its own loss and cost."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, table, take
from ..grid.network import Network
from ..model.instance import Instance
from ..model.values import MAX_MW
from .injection import Feed
from .model import ONE, Model


@dataclass(frozen=True)
class LinkTerms:
    """Links x periods. Flows are measured at the from end."""

    low_mw: Floats
    high_mw: Floats
    arrives: Floats  # at the to end, of 1 MW forward
    sent: Floats  # from the to end, for 1 MW in reverse
    loss_mw: Floats

    def delivered_mw(self, flow_mw: Floats) -> Floats:
        return np.where(flow_mw > 0, self.arrives, self.sent) * flow_mw - self.loss_mw


def read_links(instance: Instance) -> LinkTerms:
    links, periods = instance.links, instance.periods
    back = (link.efficiency if link.reverse_efficiency is None else link.reverse_efficiency for link in links)
    return LinkTerms(
        np.maximum(table((link.p_min_mw for link in links), periods), -MAX_MW),
        np.minimum(table((link.p_max_mw for link in links), periods), MAX_MW),
        table((link.efficiency for link in links), periods),
        1 / table(back, periods),
        table((link.loss_mw for link in links), periods),
    )


class Links:
    def __init__(self, model: Model, instance: Instance, network: Network) -> None:
        links, periods, hours = instance.links, instance.periods, instance.period_hours
        self.terms = terms = read_links(instance)
        low, high = terms.low_mw, np.maximum(terms.high_mw, terms.low_mw)
        cost = hours * table((link.cost_per_mwh for link in links), periods)
        back = hours * table((link.reverse_cost_per_mwh for link in links), periods, np.nan)
        back = np.where(np.isnan(back), cost, back)
        self.forward = model.add_columns(high, lower=np.maximum(low, 0), cost=cost, where=high > 0)
        self.reverse = model.add_columns(-low, lower=np.maximum(-high, 0), cost=back, where=low < 0)

        # Where flowing both ways at once would burn energy or earn money, one way has to be chosen.
        either = (low < 0) & (high > 0) & ((np.abs(terms.arrives - terms.sent) > 1e-12) | (cost + back < 0))
        self.modes: Ints = model.add_columns(np.ones(low.shape), where=either, integer=True)
        """1 for reverse."""
        model.add_rows(either, [(self.forward, 1), (self.modes, high)], upper=high)
        model.add_rows(either, [(self.reverse, 1), (self.modes, low)], upper=0)

        self.tail = network.locate([link.from_bus for link in links])
        self.head = network.locate([link.to_bus for link in links])
        self.feeds = [
            Feed(self.tail, self.forward, -1.0),
            Feed(self.tail, self.reverse),
            Feed(self.head, self.forward, terms.arrives),
            Feed(self.head, self.reverse, -terms.sent),
            Feed(self.head, np.full(low.shape, ONE), -terms.loss_mw),
        ]

    def flow_mw(self, point: Floats) -> Floats:
        return take(point, self.forward) - take(point, self.reverse)
