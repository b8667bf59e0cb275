"""What other tools and textbooks call our fields. The nearest spelling would often be the wrong field."""

import re
from collections.abc import Collection

USUAL_NAMES = {
    "id": "name label identifier",
    "bus": "node zone area region busid busname busno busnumber location",
    "kind": "fuel fueltype type carrier technology category",
    "demand_mw": "load pd pset consumption systemload systemdemand totalload totaldemand netload netdemand "
    "peakload peakdemand electricitydemand",
    "demand_mvar": "qd load reactiveload reactivedemand",
    "shunt_mw": "gs",
    "shunt_mvar": "bs",
    "p_max_mw": "max capacity maxoutput maxpower maxgen maxgeneration maxcapacity maxload pnom nameplate "
    "nameplatecapacity installedcapacity netcapacity ratedpower ratedcapacity rating size forecast ecomax "
    "quantity volume",
    "p_min_mw": "min minoutput minpower mingen mingeneration mincapacity minload minstable minstablelevel "
    "minstablegeneration minstableload minstableoutput msg ecomin musttake",
    "linear": "marginal marginalcost variable variablecost linearcost energycost energyprice runningcost "
    "operatingcost generationcost incrementalcost varcost srmc mc price offer offerprice bid slope b c1",
    "fixed": "noloadcost noload fixedcost standbycost standby hourlycost constantcost constant "
    "intercept nlc c0",
    "quadratic": "quadraticcost marginalcostquadratic square c2",
    "points": "costcurve curve piecewisecost piecewiseproduction productioncost costpoints pcost",
    "startup_cost": "startcost startup suc",
    "shutdown_cost": "stopcost shutdown sdc",
    "ramp_up_mw": "ru rampuprate ramprateup rampuplimit ramplimitup maxrampup upramp",
    "ramp_down_mw": "rd rampdownrate rampratedown rampdownlimit ramplimitdown maxrampdown downramp rampdn",
    "startup_limit_mw": "startupramp startupramplimit rampstartuplimit ramplimitstartup startupcapacity su",
    "shutdown_limit_mw": "shutdownramp shutdownramplimit rampshutdownlimit "
    "ramplimitshutdown shutdowncapacity sd",
    "min_up_periods": "minuptime minontime minon minruntime minrun uptime timeupmin mut ut",
    "min_down_periods": "mindowntime minofftime minoff downtime timedownmin mdt dt",
    "on": "initiallyon onatstart",
    "power_mw": "initialoutput initialgeneration initialdispatch pinit p0",
    "cost_per_mwh": "marginalcost variablecost price offerprice",
    "price_per_mwh": "bid bidprice offerprice cost willingnesstopay",
    "from_bus": "from source bus0 fbus start fromnode busfrom",
    "to_bus": "to target sink tbus end tonode busto",
    "reactance_pu": "x impedance",
    "resistance_pu": "r",
    "limit_mw": "capacity rating ratea snom flowlimit thermallimit linelimit maxflow fmax normalrating",
    "emergency_limit_mw": "emergencyrating ratec",
    "tap_ratio": "tap",
    "capacity_mwh": "energy energycapacity storagecapacity size enom",
    "charge_max_mw": "maxcharge chargepower chargerate chargelimit charge",
    "discharge_max_mw": "maxdischarge dischargepower dischargerate dischargelimit discharge",
    "charge_efficiency": "chargingefficiency",
    "discharge_efficiency": "dischargingefficiency",
    "initial_mwh": "soc initialsoc initiallevel initialenergy initialcharge initialstateofcharge "
    "stateofchargeinitial",
    "final_min_mwh": "finalsoc finallevel finalenergy",
    "level_min_mwh": "minlevel minsoc minenergy",
    "loss_per_period": "selfdischarge standingloss",
    "requirement_mw": "reserve reserverequirement required spinningreserve",
    "response_minutes": "responsetime",
    "demand_share": "requirement reserve reserverequirement shareofdemand reservemargin spinningreserve",
    "shortfall_per_mwh": "penalty shortfallprice shortfallcost shortfallpenalty",
    "unserved_per_mwh": "voll valueoflostload unservedenergy unservedenergycost unservedenergypenalty "
    "unservedpenalty loadsheddingcost",
    "periods": "horizon timeperiods timesteps steps hours numberofperiods",
    "period_minutes": "periodlength timestep resolution interval steplength",
    "start_time": "start startdate date begin t0 timestamp",
    "time_zone": "tz zone",
}
"""By field: the names that can mean nothing else, without units, blanks or underscores."""

_NOTES = {
    "linear": ", per MWh",
    "fixed": ", per hour while on",
    "quadratic": ", per MW² and hour",
    "startup_cost": ", per start",
    "shutdown_cost": ", per stop",
    "ramp_up_mw": ", in MW per period",
    "ramp_down_mw": ", in MW per period",
    "min_up_periods": ", counted in periods",
    "min_down_periods": ", counted in periods",
    "periods": ", counted in periods",
}

# A field that marks the part, what to write in it, and the names for which that is more than another name.
_ADVICE = [
    ("cost", 'write "cost": {"linear": ...}, per MWh', f"{USUAL_NAMES['linear']} linear fuelcost vom"),
    ("cost", 'write "cost": {"fixed": ...}, per hour while on', f"{USUAL_NAMES['fixed']} fixed"),
    ("cost", 'write "cost": {"quadratic": ...}, per MW² and hour', f"{USUAL_NAMES['quadratic']} quadratic"),
    ("cost", 'write "cost": {"points": [[MW, cost per hour], ...]}', f"{USUAL_NAMES['points']} points"),
    (
        "cost",
        'write the heat rate times the fuel\'s price as "cost": {"linear": ...}, per MWh',
        "heatrate efficiency fuelprice",
    ),
    (
        "ramp_up_mw",
        "write 'ramp_up_mw' and 'ramp_down_mw', in MW per period",
        "ramp ramprate ramplimit ramping maxramp",
    ),
    ("status", 'write "status": true for a unit that must run', "mustrun alwayson forcedon baseload"),
    ("status", 'write "status": true for a unit that is not committable', "committable"),
    (
        "status",
        'write "status": false, or a list by period, for a unit that is out',
        "available availability outage outages maintenance inservice active enabled mustoff forcedoff",
    ),
    ("startup_cost", "write 'startup_cost', per start", "hotstartcost coldstartcost"),
    (
        "initial",
        'write "initial": {"on": ..., "periods": ..., "power_mw": ...}',
        "initialstatus initialstate initialpower initialoutput initiallyon initialon inistate uptimebefore "
        "downtimebefore pinit p0 u0",
    ),
    ("p_max_mw", "write 'p_max_mw'", "pmax"),
    ("p_min_mw", "write 'p_min_mw'", "pmin"),
    ("demand_mw", "write 'demand_mw'", "loads"),
    (
        "base_mva",
        'write it on a bus: "buses": [{"id": ..., "demand_mw": [...]}]',
        "demand load loads demands",
    ),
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
    ("reactance_pu", "write its inverse, in per unit, as 'reactance_pu'", "susceptance b"),
    ("to_bus", "write 'to_bus'", "bus1"),
    ("charge_max_mw", "write 'charge_max_mw' and 'discharge_max_mw'", "power pmax pnom"),
    (
        "charge_efficiency",
        "write 'charge_efficiency' and 'discharge_efficiency'",
        "efficiency roundtripefficiency",
    ),
    *((field, f"write {field!r}{_NOTES.get(field, '')}", names) for field, names in USUAL_NAMES.items()),
]
_UNIT = re.compile(r"(_(mwh?|usd|eur|per|h|hr|hours?|min|minutes?|periods?))+$")


def bare(name: str) -> str:
    """A name as the lists here hold it."""
    return re.sub(r"[\W_]+", "", name.casefold()).replace("minimum", "min").replace("maximum", "max")


def usual_advice(name: str, known: Collection[str]) -> str | None:
    """What to write for `name` in a part whose fields are `known`, if it is a usual name for one of them."""
    words = re.sub(r"[\W_]+", "_", name.lower()).strip("_")
    for spelling in (words, _UNIT.sub("", words)):
        for field, advice, names in _ADVICE:
            if field in known and bare(spelling) in names.split():
                return advice
    return None
