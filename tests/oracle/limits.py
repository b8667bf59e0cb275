"""The oracle's interfaces and budgets."""

import math

from tests.oracle.program import at, pieces, tier_value


def _soft(program, terms, low, high, slack):
    program.at_least([*terms, (slack, 1)] if slack is not None else terms, low)
    program.at_most([*terms, (slack, -1)] if slack is not None else terms, high)


def add_interfaces(dispatch):
    maps = dispatch.maps
    for interface in dispatch.instance.get("interfaces", []):
        series = [(maps["flow_mw"][name], weight) for name, weight in interface.get("lines", {}).items()]
        series += [
            (maps["links"][name]["from_mw"], weight) for name, weight in interface.get("links", {}).items()
        ]
        for name, weight in interface.get("outputs", {}).items():
            if store := maps["storage"].get(name):
                series += [(store["discharge_mw"], weight), (store["charge_mw"], -weight)]
            else:
                series.append((maps["dispatch_mw"][name], weight))
        slack = [dispatch.priced(at(interface, "violation_per_mwh", t)) for t in dispatch.periods]
        maps["interface_violation_mw"][interface["id"]] = slack
        for t in dispatch.periods:
            terms = [(own[t], weight) for own, weight in series if own[t] is not None]
            _soft(dispatch.program, terms, at(interface, "min_mw", t), at(interface, "max_mw", t), slack[t])


def add_budgets(dispatch):
    program, maps, hours = dispatch.program, dispatch.maps, dispatch.hours
    units = {unit["id"]: unit for unit in dispatch.instance.get("generators", [])}
    for budget in dispatch.instance.get("budgets", []):
        terms, fixed = [], 0.0
        periods = [period - 1 for period in budget["periods"]] if "periods" in budget else dispatch.periods
        for name, given in budget["usage"].items():
            usage = given if isinstance(given, dict) else {"per_mwh": given}
            output = maps["dispatch_mw"].get(name) or maps["storage"][name]["discharge_mw"]
            for t in (t for t in periods if output[t] is not None):
                terms.append((output[t], hours * at(usage, "per_mwh", t, 0)))
                fixed += hours * at(usage, "per_hour_on", t, 0)
                if (
                    name in units
                    and (off := _time_off(units[name], dispatch.commitment[name], t)) is not None
                ):
                    fixed += tier_value(usage.get("per_start", 0), off)
                if "points" in usage:
                    terms.append((height := program.variable(), hours))
                    for slope, intercept in pieces(usage["points"]):
                        program.at_least([(height, 1), (output[t], -slope)], intercept)
        slack = program.variable(0, None, budget["violation_cost"]) if "violation_cost" in budget else None
        maps["budget_violation"][budget["id"]] = [
            slack if t == max(periods) else None for t in dispatch.periods
        ]
        terms.append((program.variable(1, 1), fixed))
        _soft(program, terms, budget.get("min"), budget.get("max"), slack)


def _time_off(unit, on, t):
    """How long the unit was off before it started in period `t`. None if it was on."""
    initial = unit.get("initial", {})
    history = [initial.get("on", False), *on[:t]]
    if history[-1]:
        return None
    return history[::-1].index(1) if any(history) else t + initial.get("periods", math.inf)
