"""MATPOWER's fixed zonal reserves."""

from ...model.instance import NO_LIMIT_MW
from ..draft import Draft
from ..products import Products
from .columns import RAMP_10
from .matlab import Row, Script


def add_reserves(draft: Draft, script: Script, units: list[Row]) -> None:
    zones = script.optional("reserves.zones", 1)
    required, prices, caps = (
        [value for row in script.optional(f"reserves.{field}", 1) for value in row]
        for field in ("req", "cost", "qty")
    )
    if not (zones or required or prices):
        return
    if not zones or len(zones[0]) != len(units) or len(required) != len(zones):
        message = "needs a row for each value of mpc.reserves.req, and a column for each row of mpc.gen"
        draft.refuse("mpc.reserves.zones", message)
        return
    members = [index for index in range(len(units)) if any(zone[index] for zone in zones)]
    terms = []
    for field, values in ("cost", prices), ("qty", caps or [NO_LIMIT_MW] * len(units)):
        if len(values) not in (len(units), len(members)):
            draft.refuse(
                f"mpc.reserves.{field}", "needs a value for each row of mpc.gen, or for each in a zone"
            )
            return
        terms.append(
            dict(zip(range(len(units)) if len(values) == len(units) else members, values, strict=True))
        )
    products = Products(draft)
    for number, mw in enumerate(required, 1):
        products.require("mpc.reserves", f"zone{number}", requirement_mw=mw, within_ramp=False)
    for index in members:
        unit, names = units[index], [f"zone{n}" for n, zone in enumerate(zones, 1) if zone[index]]
        if draft.has("generators", f"g{index + 1}"):
            ramp_mw = unit[RAMP_10] if len(unit) > RAMP_10 and unit[RAMP_10] else NO_LIMIT_MW
            offer = {"price_per_mwh": terms[0][index], "max_mw": min(terms[1][index], ramp_mw, NO_LIMIT_MW)}
            products.pool("+".join(names), names, within_ramp=False)
            products.hold("+".join(names), f"g{index + 1}", offer)
        elif any(draft.has("demand_bids", f"g{index + 1}{step}") for step in ("", "-1")):
            draft.refuse(
                "mpc.reserves.zones", f"reserve from a load is not supported; take out column {index + 1}"
            )
    products.add()
