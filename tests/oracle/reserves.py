"""The oracle's reserve products."""

from tests.oracle.program import at, demand


class Reserves:
    def __init__(self, dispatch):
        self.dispatch, self.instance, self.program = dispatch, dispatch.instance, dispatch.program
        self.products = {product["id"]: product for product in self.instance.get("reserves", [])}
        self.units = {unit["id"]: unit for unit in self.instance.get("generators", [])}
        self.held, short = dispatch.maps["reserve_mw"], dispatch.maps["reserve_shortfall_mw"]
        for name, product in self.products.items():
            holders = [*product.get("generators", self.units), *product.get("storage", [])]
            self.held[name] = {
                who: [self._variable(product, who, t) for t in dispatch.periods] for who in holders
            }
            short[name] = [
                dispatch.priced(at(product, "shortfall_per_mwh", t), 0, at(product, "shortfall_max_mw", t))
                for t in dispatch.periods
            ]
        for name, product in self.products.items():
            family = [other for other in self.products if name in self.toward(other)]
            paid = [
                other for other in family if other == name or self.products[other].get("shortfall_carries")
            ]
            buses = [bus for bus in self.instance["buses"] if bus["id"] in product.get("buses", [bus["id"]])]
            for t in dispatch.periods:
                series = [
                    *(own for other in family for own in self.held[other].values()),
                    *map(short.get, paid),
                ]
                share = at(product, "demand_share", t, 0) * max(sum(demand(bus, t) for bus in buses), 0)
                self.program.at_least(_terms(series, t), at(product, "requirement_mw", t, 0) + share)
                for who in self.held[name]:
                    self._cap(product, who, t, _terms([self.held[other].get(who) for other in family], t))

    def toward(self, name):
        return {name}.union(*map(self.toward, self.products[name].get("counts_toward", [])))

    def of(self, who, t, direction, ramped=False):
        """The terms of all that a unit or a store holds in one direction."""
        own = [
            self.held[name].get(who["id"])
            for name, product in self.products.items()
            if product.get("direction", "up") == direction
            and (product.get("within_ramp", True) or not ramped)
        ]
        return _terms(own, t)

    def limit_store(self, store, t, charge, discharge, level):
        hours = {
            own[store["id"]][t]: self.products[name].get("duration_minutes", 60 * self.dispatch.hours) / 60
            for name, own in self.held.items()
            if store["id"] in own
        }
        up, down, program = self.of(store, t, "up"), self.of(store, t, "down"), self.program
        if up:
            program.at_most([*up, (discharge, 1), (charge, -1)], at(store, "discharge_max_mw", t))
            drawn = [(own, -hours[own] / at(store, "discharge_efficiency", t, 1)) for own, _ in up]
            program.at_least([(level, 1), *drawn], at(store, "level_min_mwh", t, 0))
        if down:
            program.at_most([*down, (charge, 1), (discharge, -1)], at(store, "charge_max_mw", t))
            stored = [(own, hours[own] * at(store, "charge_efficiency", t, 1)) for own, _ in down]
            program.at_most([(level, 1), *stored], at(store, "capacity_mwh", t))

    def _is_off(self, who, t):
        return who in self.units and not self.dispatch.commitment[who][t]

    def _offer(self, product, who, t):
        offer = product.get("offers", {}).get(who, {})
        return offer, at(offer, "offline_max_mw" if self._is_off(who, t) else "max_mw", t)

    def _variable(self, product, who, t):
        offer, cap = self._offer(product, who, t)
        if cap is None and self._is_off(who, t):
            return None
        return self.dispatch.priced(at(offer, "price_per_mwh", t, 0), 0, cap)

    def _cap(self, product, who, t, together):
        offer, cap = self._offer(product, who, t)
        if offer.get("cumulative"):
            self.program.at_most(together, cap)
        ramp = self.units.get(who, {}).get(f"ramp_{product.get('direction', 'up')}_mw")
        if ramp is not None and "response_minutes" in product and not self._is_off(who, t):
            self.program.at_most(together, ramp * product["response_minutes"] / 60 / self.dispatch.hours)


def _terms(series, t):
    return [(own[t], 1) for own in series if own and own[t] is not None]
