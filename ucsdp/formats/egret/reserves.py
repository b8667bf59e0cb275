"""Egret's basic reserve and its ancillary services, for the system, its areas and its zones."""

from typing import Any

from ...model.faults import path_of
from ...model.instance import Series, per_period
from ...model.rules import highest
from ..draft import Draft
from ..products import Products
from .schema import Case, Requirements, Thermal

CASCADE = ("spinning_reserve", "non_spinning_reserve", "supplemental_reserve")
"""From the best to the worst: each counts toward the later ones, and the requirements add up."""

# By product: the key of its price of shortfall, and that price's default as a share of load_mismatch_cost.
_PENALTIES = {
    "spinning_reserve": ("spinning_reserve_penalty_price", 0.2),
    "non_spinning_reserve": ("non_spinning_reserve_penalty_price", 0.15),
    "supplemental_reserve": ("supplemental_reserve_penalty_price", 0.125),
    "flexible_ramp_up": ("flexible_ramp_penalty_price", 0.11),
    "flexible_ramp_down": ("flexible_ramp_penalty_price", 0.11),
}
_SYSTEM = ""


def add_basic_reserve(draft: Draft, case: Case) -> None:
    system, elements = case.system, case.elements
    if not highest(system.reserve_requirement):
        return
    origin = "system.reserve_requirement"
    if any(load.p_price is not None for load in elements.load.values()):
        draft.refuse(
            origin, "Egret counts price-responsive load as this reserve, which is not supported; remove one"
        )
    # Egret compares available power with the loads alone, so what shunts draw counts as reserve.
    shunt_mw = sum(shunt.gs for shunt in elements.shunt.values() if shunt.shunt_type == "fixed")
    required = [
        max(mw - shunt_mw, 0.0) for mw in per_period(system.reserve_requirement, len(system.time_keys))
    ]
    price = (
        system.load_mismatch_cost / 10
        if system.reserve_shortfall_cost is None
        else system.reserve_shortfall_cost
    )
    draft.add("reserves", origin, "reserve", requirement_mw=required, shortfall_per_mwh=price)


class Services:
    """A scope is the system, an area or a zone. Each requirement of a scope becomes one product."""

    def __init__(self, draft: Draft, case: Case) -> None:
        self._draft, self._system, self._products = draft, case.system, Products(draft)
        self._scopes: dict[str, tuple[str, Requirements]] = {_SYSTEM: ("system", case.system)}
        for kind in ("area", "zone"):
            for name, scope in getattr(case.elements, kind).items():
                self._scopes[f"{kind} {name}"] = path_of("elements", kind, name), scope
        self._kinds = [
            kind for kind in _PENALTIES if any(self._given(kind, scope) is not None for scope in self._scopes)
        ]

    def add(self, units: dict[str, Thermal]) -> None:
        if self._refuse_unsupported() or not self._kinds:
            return
        for scope in self._scopes:
            self._require(scope)
        for name, unit in units.items():
            self._hold(name, unit)
        self._products.add()

    def _refuse_unsupported(self) -> bool:
        faults = []
        for scope, (origin, _) in self._scopes.items():
            for kind in ("regulation_up", "regulation_down"):
                mw = self._given(kind, scope)
                # Even with nothing required, regulation would stand in for the other products.
                if mw is not None and (highest(mw) or set(self._kinds) & set(CASCADE)):
                    message = "regulation, with Egret's regulating mode, is not supported; remove it"
                    faults.append((f"{origin}.{kind}_requirement", message))
        if self._system.reserve_ramping_constraints and self._kinds:
            message = (
                "ancillary services that use up the ramp between periods are not supported; set this to false"
            )
            faults.append(("system.reserve_ramping_constraints", message))
        for fault in faults:
            self._draft.refuse(*fault)
        return bool(faults)

    def _given(self, kind: str, scope: str) -> Series | None:
        requirement: Series | None = getattr(self._scopes[scope][1], f"{kind}_requirement")
        return requirement

    def _has(self, kind: str, scope: str) -> bool:
        return (
            kind in self._kinds
            if scope == _SYSTEM
            else scope in self._scopes and self._given(kind, scope) is not None
        )

    def _require(self, scope: str) -> None:
        periods = len(self._system.time_keys)
        kinds, total = [kind for kind in self._kinds if self._has(kind, scope)], [0.0] * periods
        for kind in kinds:
            own, (key, share) = per_period(self._given(kind, scope) or 0.0, periods), _PENALTIES[kind]
            price = getattr(self._system, key)
            fields = _manner(kind) | {
                "requirement_mw": own,
                "shortfall_per_mwh": share * self._system.load_mismatch_cost if price is None else price,
            }
            if kind in CASCADE:
                total = [better + mw for better, mw in zip(total, own, strict=True)]
                fields |= {"requirement_mw": total, "shortfall_max_mw": own}
                if worse := [other for other in CASCADE[CASCADE.index(kind) + 1 :] if other in kinds]:
                    fields |= {"counts_toward": [_name(worse[0], [scope])], "shortfall_carries": True}
            self._products.require(
                f"{self._scopes[scope][0]}.{kind}_requirement", _name(kind, [scope]), **fields
            )

    def _hold(self, name: str, unit: Thermal) -> None:
        # Egret counts a unit with no area in no zone either.
        named = () if unit.area is None else (f"area {unit.area}", f"zone {unit.zone}")
        scopes = [_SYSTEM, *(scope for scope in named if any(self._has(kind, scope) for kind in self._kinds))]
        rise_mw, supplemental = unit.ramp_up_60min, "supplemental_reserve"

        def hold(kind: str, offer: dict[str, Any], *, state: str = "", also: str | None = None) -> str | None:
            """`also` is a pool that caps this holding together with its own."""
            if kind not in self._kinds:
                return None
            rows = [_name(kind, [scope]) for scope in scopes if self._has(kind, scope)]
            if also and any(self._has(supplemental, scope) > self._has(kind, scope) for scope in scopes):
                message = f"a supplemental requirement needs a {kind}_requirement beside it; add one of 0"
                self._draft.refuse(self._scopes[scopes[-1]][0], message)
            pooled = len(rows) > 1 or state or (supplemental in self._kinds and kind in CASCADE)
            state = state or (" with supplemental" if also else "")
            product = f"{_name(kind, scopes)}, held{state}" if pooled else rows[0]
            self._products.pool(product, [*rows, *([also] if also else [])], **_manner(kind))
            self._products.hold(product, name, offer)
            return product

        terms = {"price_per_mwh": unit.supplemental_cost, "cumulative": True}
        most = _least(unit.supplemental_spinning_capacity, rise_mw / 2)
        running = hold(supplemental, {"max_mw": most, **terms}, state=" while on")
        idle = None
        if unit.supplemental_start:
            offline = {"max_mw": 0, "offline_max_mw": unit.supplemental_non_spinning_capacity}
            idle = hold(supplemental, offline | terms, state=" while off")
        most = _least(unit.spinning_capacity, rise_mw / 6)
        hold("spinning_reserve", {"max_mw": most, "price_per_mwh": unit.spinning_cost}, also=running)
        if unit.fast_start:
            offline = {"max_mw": 0, "offline_max_mw": unit.non_spinning_capacity}
            hold("non_spinning_reserve", offline | {"price_per_mwh": unit.non_spinning_cost}, also=idle)
        hold("flexible_ramp_up", {"max_mw": rise_mw / 3})
        hold("flexible_ramp_down", {"max_mw": unit.ramp_down_60min / 3})


def _name(kind: str, scopes: list[str]) -> str:
    places = " and ".join(filter(None, scopes))
    return kind.removesuffix("_reserve") + (f" in {places}" if places else "")


def _manner(kind: str) -> dict[str, Any]:
    return {"within_ramp": False, **({"direction": "down"} if kind.endswith("down") else {})}


def _least(series: Series, mw: float) -> Series:
    return [min(value, mw) for value in series] if isinstance(series, list) else min(series, mw)
