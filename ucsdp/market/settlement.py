"""Who pays and who is paid, at the locational and reserve prices."""

from collections.abc import Mapping

import numpy as np

from ..model.errors import Fault, InputError
from ..model.instance import DemandBid, Generator, Instance, Link, Renewable, Storage
from ..model.result import Account, Prices, Result, Settlement, Totals
from ..verification.ac import shunt_excess_mw
from ..verification.cost import participant_costs
from ..verification.injections import injections_mw
from ..verification.schedule import Schedule, read_schedule
from ..verification.series import Floats, bus_rows, demand_mw, stack
from ..verification.violation import Findings

Participant = Generator | Renewable | DemandBid | Storage | Link


def participants(instance: Instance) -> list[Participant]:
    """In the order of every array here."""
    return [
        *instance.generators,
        *instance.renewables,
        *instance.demand_bids,
        *instance.storage,
        *instance.links,
    ]


def schedule_of(instance: Instance, result: Result, flows: bool = True) -> Schedule:
    """The result's schedule as arrays; InputError if it has none for this instance.

    On a large grid the flows take longest to read, so they can be left out.
    """
    if not result.has_schedule:
        raise InputError([Fault("result", f"has no schedule: its outcome is {result.outcome}")])
    found = Findings()
    schedule = read_schedule(instance, dict(result) | ({} if flows else {"flow_mw": None}), found)
    if found.violations:
        raise InputError(Fault("result", violation.message) for violation in found.violations[:20])
    return schedule


def costs(instance: Instance, schedule: Schedule) -> Floats:
    """By participant, over the horizon."""
    return np.asarray(np.vstack(participant_costs(instance, schedule)).sum(axis=1))


def revenues(
    instance: Instance,
    schedule: Schedule,
    energy_prices: Mapping[str, list[float]],
    reserve_prices: Mapping[str, list[float]],
) -> tuple[Floats, Floats]:
    """For energy and for reserve, by participant, over the horizon."""
    at_bus = stack((energy_prices[bus.id] for bus in instance.buses), instance.periods)
    places = (who.to_bus if isinstance(who, Link) else who.bus for who in participants(instance))
    price = at_bus[bus_rows(instance, places)]
    stored = schedule.discharge_mw - schedule.charge_mw
    sold_mw = np.vstack([schedule.output_mw, schedule.renewable_mw, -schedule.cleared_mw, stored])
    energy = (price[: len(sold_mw)] * sold_mw).sum(axis=1)
    if instance.links:
        bought = (
            at_bus[bus_rows(instance, (link.from_bus for link in instance.links))] * schedule.link_from_mw
        )
        energy = np.append(energy, (price[len(sold_mw) :] * schedule.link_to_mw - bought).sum(axis=1))
    reserve = np.zeros(len(energy))
    for product, held, kept in zip(
        instance.reserves, schedule.reserve_mw, schedule.stored_reserve_mw, strict=True
    ):
        reserve[: len(held)] += held @ np.array(reserve_prices[product.id])
        reserve[len(sold_mw) - len(kept) : len(sold_mw)] += kept @ np.array(reserve_prices[product.id])
    return instance.period_hours * energy, instance.period_hours * reserve


def settle(instance: Instance, result: Result) -> Settlement:
    """Settle a priced result. `instance` already has the load factor applied."""
    schedule = schedule_of(instance, result, flows=False)
    if result.prices is None:
        raise InputError([Fault("result.prices", "is missing, so there is nothing to settle at")])
    energy, reserve = revenues(instance, schedule, result.prices.lmp, result.prices.reserve)
    revenue, cost = energy + reserve, costs(instance, schedule)
    loss = cost - revenue
    # A marginal participant breaks even; the prices' last digits are no claim to a payment.
    make_whole = np.where(loss > 1e-9 * np.maximum(np.abs(cost), 1.0), loss, 0.0)

    everyone = participants(instance)
    buys = np.array([isinstance(who, DemandBid) for who in everyone], dtype=bool)
    lmp = stack((result.prices.lmp[bus.id] for bus in instance.buses), instance.periods)
    served_mw = demand_mw(instance) - schedule.unserved_mw
    if schedule.ac is not None:
        served_mw += shunt_excess_mw(instance, schedule.ac)
    load_payment = float(instance.period_hours * (lmp * served_mw).sum() - energy[buys].sum())
    # What a link earns is its part of the congestion rent.
    carries = np.array([isinstance(who, Link) for who in everyone], dtype=bool)
    supplier_revenue = float(energy[~buys & ~carries].sum())
    return Settlement(
        participants={
            who.id: Account(revenue=revenue[row] + 0.0, cost=cost[row] + 0.0, make_whole=make_whole[row])
            for row, who in enumerate(everyone)
        },
        totals=Totals(
            load_payment=load_payment,
            supplier_revenue=supplier_revenue,
            congestion_rent=load_payment - supplier_revenue,
            reserve_payment=float(reserve.sum()),
            uplift=float(make_whole.sum()),
            loss_surplus=_loss_surplus(instance, schedule, result.prices),
        ),
    )


def _loss_surplus(instance: Instance, schedule: Schedule, prices: Prices) -> float | None:
    """Under AC, the rent that the grid would collect if losses alone set the buses' prices apart."""
    if schedule.ac is None or not prices.loss:
        return None
    lmp, apart, loss = (
        stack((own[bus.id] for bus in instance.buses), instance.periods)
        for own in (prices.lmp, prices.congestion, prices.loss)
    )
    drawn_mw = shunt_excess_mw(instance, schedule.ac) - injections_mw(instance, schedule)
    return float(instance.period_hours * ((lmp - apart + loss) * drawn_mw).sum())
