"""What other tools and textbooks call our fields. The nearest spelling would often be the wrong field."""

import re
from collections.abc import Collection

# A field that marks the part, what to write in it, and the usual names without their units and underscores.
_ADVICE = [
    (
        "cost",
        'write "cost": {"linear": ...}, per MWh',
        "marginalcost variablecost linearcost energycost energyprice fuelcost runningcost operatingcost "
        "incrementalcost varcost vom mc price offer offerprice bid linear b c1",
    ),
    (
        "cost",
        'write "cost": {"fixed": ...}, per hour while on',
        "noloadcost noload fixedcost standbycost hourlycost constantcost fixed c0",
    ),
    (
        "cost",
        'write "cost": {"quadratic": ...}, per MW² and hour',
        "quadraticcost marginalcostquadratic quadratic c2",
    ),
    (
        "cost",
        'write "cost": {"points": [[MW, cost per hour], ...]}',
        "costcurve piecewisecost piecewiseproduction productioncost costpoints pcost points",
    ),
    (
        "cost",
        'write the heat rate times the fuel\'s price as "cost": {"linear": ...}, per MWh',
        "heatrate efficiency fuelprice",
    ),
    ("linear", "write 'linear', per MWh", "marginal marginalcost variable variablecost price slope c1"),
    ("fixed", "write 'fixed', per hour while on", "noload noloadcost constant standby intercept c0"),
    ("quadratic", "write 'quadratic', per MW² and hour", "square c2"),
    (
        "ramp_up_mw",
        "write 'ramp_up_mw' and 'ramp_down_mw', in MW per period",
        "ramp ramprate ramplimit ramping maxramp",
    ),
    (
        "ramp_up_mw",
        "write 'ramp_up_mw', in MW per period",
        "ru rampuprate ramprateup rampuplimit ramplimitup",
    ),
    (
        "ramp_down_mw",
        "write 'ramp_down_mw', in MW per period",
        "rd rampdownrate rampratedown rampdownlimit ramplimitdown",
    ),
    ("status", 'write "status": true for a unit that must run', "mustrun alwayson forcedon baseload"),
    ("status", 'write "status": true for a unit that is not committable', "committable"),
    (
        "status",
        'write "status": false, or a list by period, for a unit that is out',
        "available availability outage outages maintenance inservice active enabled mustoff forcedoff",
    ),
    ("startup_cost", "write 'startup_cost', per start", "startcost startup suc hotstartcost coldstartcost"),
    ("shutdown_cost", "write 'shutdown_cost', per stop", "stopcost shutdown sdc"),
    ("startup_limit_mw", "write 'startup_limit_mw'", "startupramp rampstartuplimit startupcapacity su"),
    ("shutdown_limit_mw", "write 'shutdown_limit_mw'", "shutdownramp rampshutdownlimit shutdowncapacity sd"),
    (
        "min_up_periods",
        "write 'min_up_periods', counted in periods",
        "minuptime minimumuptime minontime minon minruntime minrun uptime timeupminimum mut ut",
    ),
    (
        "min_down_periods",
        "write 'min_down_periods', counted in periods",
        "mindowntime minimumdowntime minofftime minoff downtime timedownminimum mdt dt",
    ),
    (
        "initial",
        'write "initial": {"on": ..., "periods": ..., "power_mw": ...}',
        "initialstatus initialstate initialpower initialoutput initiallyon initialon inistate uptimebefore "
        "downtimebefore pinit p0 u0",
    ),
    (
        "p_max_mw",
        "write 'p_max_mw'",
        "pmax max maximum capacity maxoutput maxpower maxgen maxcapacity pnom nameplate rating size forecast",
    ),
    (
        "p_min_mw",
        "write 'p_min_mw'",
        "pmin min minimum minoutput minpower mingen minload minstable minstablelevel",
    ),
    ("cost_per_mwh", "write 'cost_per_mwh'", "marginalcost variablecost price"),
    ("demand_mw", "write 'demand_mw'", "load loads pd pset consumption"),
    ("buses", 'write it on a bus: "buses": [{"id": ..., "demand_mw": [...]}]', "demand load loads demands"),
    ("generators", "write 'generators'", "units plants gens thermal thermalunits thermalgenerators"),
    ("lines", "write 'lines'", "branches transmissionlines transformers"),
    ("links", "write 'links'", "dclines hvdc dcbranches interconnectors"),
    ("buses", "write 'buses'", "nodes"),
    ("storage", "write 'storage'", "batteries storageunits stores"),
    ("renewables", "write 'renewables'", "wind solar"),
    (
        "period_minutes",
        "write 'periods', the length of the horizon",
        "t horizon hours timeperiods timesteps steps",
    ),
    ("start_time", "write 'start_time'", "start startdate date begin t0 timestamp"),
    ("time_zone", "write 'time_zone'", "tz zone"),
    ("reactance_pu", "write 'reactance_pu'", "x impedance"),
    ("reactance_pu", "write its inverse, in per unit, as 'reactance_pu'", "susceptance b"),
    ("limit_mw", "write 'limit_mw'", "capacity rating ratea snom flowlimit thermallimit maxflow fmax"),
    ("from_bus", "write 'from_bus'", "source bus0 fbus start"),
    ("to_bus", "write 'to_bus'", "target sink bus1 tbus end"),
    ("capacity_mwh", "write 'capacity_mwh'", "energy energycapacity enom"),
    ("charge_max_mw", "write 'charge_max_mw' and 'discharge_max_mw'", "power pmax pnom"),
    (
        "charge_efficiency",
        "write 'charge_efficiency' and 'discharge_efficiency'",
        "efficiency roundtripefficiency",
    ),
    ("initial_mwh", "write 'initial_mwh'", "soc initialsoc stateofchargeinitial"),
    ("kind", "write 'kind'", "fuel fueltype type carrier technology"),
    ("id", "write 'id'", "name label"),
    ("bus", "write 'bus'", "node"),
]
_UNIT = re.compile(r"(_(mwh?|usd|eur|per|h|hr|hours?|min|minutes?|periods?))+$")


def usual_advice(name: str, known: Collection[str]) -> str | None:
    """What to write for `name` in a part whose fields are `known`, if it is a usual name for one of them."""
    words = re.sub(r"[\W_]+", "_", name.lower()).strip("_")
    for spelling in (words, _UNIT.sub("", words)):
        for field, advice, names in _ADVICE:
            if field in known and spelling.replace("_", "") in names.split():
                return advice
    return None
