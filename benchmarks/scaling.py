"""Larger instances made of perturbed copies. Equal copies would measure symmetry instead of size."""

from random import Random
from typing import Any

from ucsdp.model.instance import Instance, per_period

UNIT_SPREAD = 0.05
DEMAND_SPREAD = 0.03

Document = dict[str, Any]


def _times(value: Any, factor: float) -> Any:
    return [factor * each for each in value] if isinstance(value, list) else factor * value


def _resize(part: Document, factor: float) -> Document:
    return {key: _times(value, factor) if key.endswith("_mw") else value for key, value in part.items()}


def _perturbed_unit(unit: Document, size: float, price: float) -> Document:
    """`size` times as large, with each MWh `price` times as dear."""
    copy, cost, money = _resize(unit, size), unit["cost"], size * price
    copy["initial"] = _resize(unit["initial"], size)
    if "points" in cost:
        copy["cost"] = {"points": [(size * mw, money * each) for mw, each in cost["points"]]}
    else:
        factors = {"fixed": money, "linear": price, "quadratic": price / size}
        copy["cost"] = {key: factors[key] * value for key, value in cost.items()}
    start = unit["startup_cost"]
    tiered = isinstance(start, list)
    copy["startup_cost"] = [{**t, "cost": money * t["cost"]} for t in start] if tiered else money * start
    copy["shutdown_cost"] = money * unit["shutdown_cost"]
    return copy


def _document(instance: Instance) -> Document:
    if instance.storage or instance.demand_bids or any(r.generators or r.offers for r in instance.reserves):
        raise ValueError("only generators, renewables, lines and reserves open to all units can be scaled")
    return instance.model_dump(exclude_none=True, exclude={"metadata"})


def more_units(instance: Instance, times: int) -> Instance:
    """Each unit so many times over, with demand, reserve, renewables and line limits to match."""
    document, random = _document(instance), Random(0)

    def factor() -> float:
        return 1 + random.uniform(-UNIT_SPREAD, UNIT_SPREAD)

    document["generators"] = [
        {**_perturbed_unit(unit, factor(), factor()), "id": f"{unit['id']}#{copy}"}
        for copy in range(times)
        for unit in document["generators"]
    ]
    for kind in ("buses", "lines", "renewables", "reserves"):
        document[kind] = [_resize(part, times) for part in document[kind]]
    return Instance.model_validate(document)


def more_periods(instance: Instance, times: int) -> Instance:
    """The horizon so many times over, each repeat at its own level of demand."""
    document, random = _document(instance), Random(0)
    levels = [1 + random.uniform(-DEMAND_SPREAD, DEMAND_SPREAD) for _ in range(times)]
    for kind in ("buses", "lines", "generators", "renewables", "reserves"):
        for part in document[kind]:
            for key, value in part.items():
                if key in ("demand_mw", "requirement_mw"):
                    part[key] = [level * mw for level in levels for mw in per_period(value, instance.periods)]
                elif isinstance(value, list) and key != "startup_cost":
                    part[key] = value * times
    return Instance.model_validate({**document, "periods": instance.periods * times})
