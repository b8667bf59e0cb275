"""The cheapest dispatch of a fixed commitment, with bus angles and one explicit network an outage."""

import math
from collections import defaultdict
from itertools import pairwise, product

from tests.oracle.limits import add_budgets, add_interfaces
from tests.oracle.program import Program, at, demand, negated, pieces
from tests.oracle.reserves import Reserves


class Dispatch:
    def __init__(self, instance, commitment):
        self.instance, self.commitment, self.program = instance, commitment, Program()
        self.periods = range(instance["periods"])
        self.hours = instance.get("period_minutes", 60) / 60
        self.supply = defaultdict(list)  # (bus, period) -> terms
        self.either = []  # choices of which one must hold, each a list of inequalities
        self.maps = defaultdict(dict)  # a result's maps, with variables for numbers
        self.reserves = Reserves(self)
        for unit in instance.get("generators", []):
            self._generator(unit, commitment[unit["id"]])
        self._renewables_and_bids()
        for store in instance.get("storage", []):
            self._store(store)
        for link in instance.get("links", []):
            self._link(link)
        self._grid()
        add_interfaces(self)
        add_budgets(self)

    def solve(self):
        """(cost without starts and stops, the result's maps), or None if there is no dispatch."""
        if (best := self._branch([])) is None:
            return None

        def filled(item):
            if isinstance(item, dict):
                return {key: filled(part) for key, part in item.items()}
            return [0.0 if variable is None else float(best[1][variable]) for variable in item]

        return best[0], filled(self.maps)

    def _branch(self, chosen):
        if (answer := self.program.solve(chosen)) is None:
            return None

        def broken(rows):
            return any(sum(answer[1][v] * c for v, c in terms) > limit + 1e-6 for terms, limit in rows)

        for choices in self.either:
            if all(map(broken, choices)):
                answers = filter(None, (self._branch([*chosen, *rows]) for rows in choices))
                return min(answers, key=lambda found: found[0], default=None)
        return answer

    def priced(self, price, low=0, high=None):
        return None if price is None else self.program.variable(low, high, self.hours * price)

    def _feed(self, bus, variables, sign):
        for t, variable in enumerate(variables):
            if variable is not None:
                self.supply[bus, t].append((variable, sign))
        return variables

    def _generator(self, unit, on):
        program, initial = self.program, unit.get("initial", {})
        output = [self._output(unit, t) if on[t] else None for t in self.periods]
        self.maps["dispatch_mw"][unit["id"]] = self._feed(unit["bus"], output, 1)
        was_on = [initial.get("on", False), *on]
        stays_on = [*on[1:], self.instance.get("end_state") != "off"]
        known = initial.get("power_mw")
        before = [None if known is None else program.variable(known, known), *output]
        for t in self.periods:
            low, high, held = at(unit, "p_min_mw", t, 0), at(unit, "p_max_mw", t), self.reserves.of
            if not on[t]:
                program.at_most(held(unit, t, "up"), max(high, 0) * (high >= low))
                continue
            top = [(output[t], 1), *held(unit, t, "up", ramped=True)]
            program.at_most([(output[t], 1), *held(unit, t, "up")], high)
            program.at_least([(output[t], 1), *negated(held(unit, t, "down"))], low)
            if not stays_on[t]:
                program.at_most(top, unit.get("shutdown_limit_mw"))
            if not was_on[t]:
                program.at_most(top, unit.get("startup_limit_mw"))
            elif before[t] is not None:
                program.at_most([*top, (before[t], -1)], unit.get("ramp_up_mw"))
                fall = [(before[t], 1), (output[t], -1), *held(unit, t, "down", ramped=True)]
                program.at_most(fall, unit.get("ramp_down_mw"))

    def _output(self, unit, t):
        program, cost, hours = self.program, at(unit, "cost", t, {}), self.hours
        low = at(unit, "p_min_mw", t, 0)
        output = program.variable(low, None, hours * cost.get("linear", 0), hours * cost.get("quadratic", 0))
        program.constant += hours * cost.get("fixed", 0)
        points = cost.get("points", [])
        if len(points) == 1:
            program.constant += hours * points[0][1]
        elif points:
            height, lines = program.variable(min(money for _, money in points), None, hours), pieces(points)
            rows = [([(output, slope), (height, -1)], -intercept) for slope, intercept in lines]
            if lines == sorted(lines, key=lambda line: line[0]):
                program.inequalities += rows
            else:  # not convex: the output is on one of the pieces
                spans = [[([(output, -1)], -a[0]), ([(output, 1)], b[0])] for a, b in pairwise(points)]
                self.either.append([[row, *span] for row, span in zip(rows, spans, strict=True)])
        return output

    def _renewables_and_bids(self):
        for plant in self.instance.get("renewables", []):
            output = [
                self.priced(
                    at(plant, "cost_per_mwh", t, 0), at(plant, "p_min_mw", t, 0), at(plant, "p_max_mw", t)
                )
                for t in self.periods
            ]
            self.maps["dispatch_mw"][plant["id"]] = self._feed(plant["bus"], output, 1)
        for bid in self.instance.get("demand_bids", []):
            cleared = [
                self.priced(-at(bid, "price_per_mwh", t), 0, at(bid, "p_max_mw", t)) for t in self.periods
            ]
            self.maps["cleared_mw"][bid["id"]] = self._feed(bid["bus"], cleared, -1)

    def _store(self, store):
        program, own = self.program, {"charge_mw": [], "discharge_mw": [], "level_mwh": [], "spill_mw": []}
        first = level = program.variable()
        for t in self.periods:
            for way in ("charge", "discharge"):
                rate = self.priced(at(store, f"{way}_cost_per_mwh", t, 0), 0, at(store, f"{way}_max_mw", t))
                own[f"{way}_mw"].append(rate)
                self.either.append([[([(rate, 1)], 0)], [([(rate, -1)], -at(store, f"{way}_min_mw", t, 0))]])
            charge, discharge = own["charge_mw"][t], own["discharge_mw"][t]
            if at(store, "exclusive", t):
                self.either.append([[([(charge, 1)], 0)], [([(discharge, 1)], 0)]])
            inflow = at(store, "inflow_mw", t, 0)
            own["spill_mw"].append(self.priced(at(store, "spill_cost_per_mwh", t, 0), 0, inflow))
            change = [
                (own["spill_mw"][t], -self.hours),
                (level, 1 - at(store, "loss_per_period", t, 0)),
                (charge, self.hours * at(store, "charge_efficiency", t, 1)),
                (discharge, -self.hours / at(store, "discharge_efficiency", t, 1)),
            ]
            level = program.variable(at(store, "level_min_mwh", t, 0), at(store, "capacity_mwh", t))
            program.equal([*change, (level, -1)], -self.hours * inflow)
            own["level_mwh"].append(level)
            self.reserves.limit_store(store, t, charge, discharge, level)
        program.equal([(first, 1), (level, -store.get("cyclic", False))], store.get("initial_mwh", 0))
        program.at_least([(level, 1)], store.get("final_min_mwh"))
        program.at_most([(level, 1)], store.get("final_max_mwh"))
        self._feed(store["bus"], own["charge_mw"], -1)
        self._feed(store["bus"], own["discharge_mw"], 1)
        self.maps["storage"][store["id"]] = own

    def _link(self, link):
        program, leaves, arrives = self.program, [], []
        for t in self.periods:
            cost, share = at(link, "cost_per_mwh", t, 0), at(link, "efficiency", t, 1)
            forward, back = self.priced(cost), self.priced(at(link, "reverse_cost_per_mwh", t, cost))
            low, high = at(link, "p_min_mw", t, 0), at(link, "p_max_mw", t)
            program.at_most([(forward, 1)], max(high, 0))
            program.at_most([(back, 1)], max(-low, 0))
            self.either.append([[([(forward, 1)], 0)], [([(back, 1)], 0)]])
            leaves.append(program.variable(low, high))
            arrives.append(program.variable())
            program.equal([(forward, 1), (back, -1), (leaves[t], -1)], 0)
            sent = 1 / at(link, "reverse_efficiency", t, share)
            program.equal([(forward, share), (back, -sent), (arrives[t], -1)], at(link, "loss_mw", t, 0))
        self.maps["links"][link["id"]] = {
            "from_mw": self._feed(link["from_bus"], leaves, -1),
            "to_mw": self._feed(link["to_bus"], arrives, 1),
        }

    def _grid(self):
        buses, lines = self.instance["buses"], self.instance.get("lines", [])
        penalties = self.instance.get("penalties", {})
        for bus in buses:
            unserved = [
                self.priced(at(penalties, "unserved_per_mwh", t), 0, max(demand(bus, t), 0))
                for t in self.periods
            ]
            surplus = [self.priced(at(penalties, "surplus_per_mwh", t)) for t in self.periods]
            self.maps["unserved_mw"][bus["id"]] = self._feed(bus["id"], unserved, 1)
            self.maps["surplus_mw"][bus["id"]] = self._feed(bus["id"], surplus, -1)
        if self.instance.get("copper_plate", not lines and not self.instance.get("links")):
            for t in self.periods:
                terms = [term for bus in buses for term in self.supply[bus["id"], t]]
                self.program.equal(terms, sum(demand(bus, t) for bus in buses))
            for case in self.instance.get("contingencies", []):
                for terms in zip(*self._change(case, {bus["id"]: 0 for bus in buses}).values(), strict=True):
                    self.program.equal([term for own in terms for term in own], 0)
            return
        for line in lines:
            prices = (
                at(line, "overload_per_mwh", t, at(penalties, "overload_per_mwh", t)) for t in self.periods
            )
            self.maps["overload_mw"][line["id"]] = [self.priced(price) for price in prices]
        self.maps["flow_mw"] = self._network(lines, "limit_mw", self.maps["overload_mw"], {})
        island = islands(buses, lines)
        for case in self.instance.get("contingencies", []):
            listed = [case.get("line"), *case.get("lines", [])]
            for lost in [[line["id"]] for line in lines] if case.get("each_line") else [listed]:
                rest = [line for line in lines if line["id"] not in lost]
                if len(references(buses, rest)) > len(references(buses, lines)):
                    continue
                slack = self.maps["overload_mw"]
                if "overload_per_mwh" in case:
                    slack = self.maps["contingency_overload_mw"][case["id"]] = {
                        line["id"]: [self.priced(at(case, "overload_per_mwh", t)) for t in self.periods]
                        for line in rest
                    }
                self._network(rest, "emergency_limit_mw", slack, self._change(case, island))

    def _change(self, case, island):
        """By bus and period, the terms by which a contingency changes what is fed in."""
        change, called = {bus: [[] for _ in self.periods] for bus in island}, bool(case.get("generators"))

        def add(bus, variables, sign):
            for terms, variable in zip(change[bus], variables, strict=True):
                terms += [] if variable is None else [(variable, sign)]

        for link in self.instance.get("links", []):
            if link["id"] in case.get("links", []):
                own, apart = (
                    self.maps["links"][link["id"]],
                    island[link["from_bus"]] != island[link["to_bus"]],
                )
                loss = [self.program.variable(*[at(link, "loss_mw", t, 0)] * 2) for t in self.periods]
                for delivered in (own["to_mw"], loss):
                    add(link["to_bus"], delivered, -1)
                    add(link["from_bus"], delivered, int(not apart))
                add(link["from_bus"], own["from_mw"], int(apart))
                called |= apart
        for who in self.instance.get("generators", []) + self.instance.get("storage", []) if called else []:
            if who["id"] in case.get("generators", []):
                add(who["bus"], self.maps["dispatch_mw"][who["id"]], -1)
                continue
            pickup = [self.program.variable() for _ in self.periods]
            self.maps["pickup_mw"].setdefault(case["id"], {})[who["id"]] = pickup
            add(who["bus"], pickup, 1)
            for t, (way, sign) in product(self.periods, [("up", 1), ("down", -1)]):
                self.program.at_most([(pickup[t], sign), *negated(self.reserves.of(who, t, way))], 0)
        return change

    def _network(self, lines, limit_field, overload, change):
        program, buses = self.program, self.instance["buses"]
        fixed, flows = references(buses, lines), defaultdict(list)
        couplers = [line for line in lines if not line["reactance_pu"]]
        grounded = references(buses, couplers)
        for t in self.periods:
            # Couplers in a loop share the flow as equal lines would, by a potential of their own.
            potential = {
                bus["id"]: program.variable(*[0, 0] * (bus["id"] in grounded)) for bus in buses if couplers
            }
            # Angles in radians times base_mva, to keep the coefficients near 1.
            angle = {bus["id"]: program.variable(*[0, 0] * (bus["id"] in fixed)) for bus in buses}
            inflow = defaultdict(list)
            for line in lines:
                flow, start, end = program.variable(), line["from_bus"], line["to_bus"]
                per_degree = math.radians(self.instance.get("base_mva", 100))
                across = [(angle[start], 1 / per_degree), (angle[end], -1 / per_degree)]
                reactance = line["reactance_pu"] * line.get("tap_ratio", 1) / per_degree
                program.equal([*across, (flow, -reactance)], line.get("phase_shift_deg", 0))
                if line in couplers:
                    program.equal([(potential[start], 1), (potential[end], -1), (flow, -1)], 0)
                if limit_field == "limit_mw":
                    program.at_least(across, at(line, "angle_min_deg", t))
                    program.at_most(across, at(line, "angle_max_deg", t))
                inflow[start].append((flow, -1))
                inflow[end].append((flow, 1))
                flows[line["id"]].append(flow)
                limit = at(line, limit_field, t, at(line, "limit_mw", t, math.inf))
                slack = overload[line["id"]][t]
                for side in ([(flow, 1)], negated([(flow, 1)])) if limit < 1e8 else ():
                    program.at_most(side if slack is None else [*side, (slack, -1)], limit)
            for bus in buses:
                terms = (
                    self.supply[bus["id"], t] + inflow[bus["id"]] + (change[bus["id"]][t] if change else [])
                )
                program.equal(terms, demand(bus, t))
        return flows


def islands(buses, lines):
    """By bus, one bus of its island."""
    island = {bus["id"]: bus["id"] for bus in buses}
    for line in lines:
        old, new = island[line["from_bus"]], island[line["to_bus"]]
        island = {bus: new if label == old else label for bus, label in island.items()}
    return island


def references(buses, lines):
    return set(islands(buses, lines).values())
