"""PyPSA's own commitment model, with its quadratic costs, written as an LP file and solved by SCIP."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import pyscipopt

from ..records import Answer
from ..tracker import Tracker
from . import Unsupported
from .fleet import Array, Fleet

SMALL_CASE = Path(__file__).parents[2] / "examples/cases/paper/ieee9.json"


def _require_exact(f: Fleet) -> None:
    if any(tiers[0].cost != tiers[-1].cost for tiers in f.tiers):
        raise Unsupported("PyPSA has no start-up cost that depends on the time off")
    if f.reserve_mw.any():
        raise Unsupported("PyPSA has no spinning reserve")
    if (f.p_max_mw <= 0).any():
        raise Unsupported("PyPSA states limits as shares of a positive capacity")
    # Its ramp rows, read at a switch the other way, demand an output of at least limit - ramp.
    if (np.maximum(f.start_mw - f.ramp_up_mw, f.stop_mw - f.ramp_down_mw) > f.p_min_mw + 1e-9).any():
        raise Unsupported(
            "PyPSA's ramp rows cut off schedules if a switching limit exceeds minimum plus ramp"
        )


def _network(f: Fleet) -> Any:
    network: Any = pypsa.Network()
    network.set_snapshots(range(f.periods))
    buses = np.array([f"b{i}" for i in range(len(f.demand_mw))])
    units = [f"g{i}" for i in range(len(f.p_max_mw))]

    def series(values: Array, names: Any) -> pd.DataFrame:
        return pd.DataFrame(values.T, index=network.snapshots, columns=names)

    def share(mw: Array) -> Array:
        return np.ravel(mw / f.p_max_mw)

    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=series(f.demand_mw, buses))
    if len(f.limit_mw):
        network.add(
            "Line",
            [f"l{i}" for i in range(len(f.limit_mw))],
            bus0=buses[f.from_bus],
            bus1=buses[f.to_bus],
            x=f.reactance_pu.ravel(),
            s_nom=f.limit_mw.ravel(),
        )
    # A shutdown after the last period is a limit and a cost on being on in it.
    last = f.ends_off & (np.arange(f.periods) == f.periods - 1)
    network.add(
        "Generator",
        units,
        bus=buses[f.unit_bus],
        committable=True,
        p_nom=f.p_max_mw.ravel(),
        p_min_pu=share(f.p_min_mw),
        p_max_pu=series(np.where(last, f.stop_mw / f.p_max_mw, 1.0), units),
        stand_by_cost=series(f.fixed + last * f.stop_cost, units),
        marginal_cost=f.linear.ravel(),
        marginal_cost_quadratic=f.quadratic.ravel(),
        start_up_cost=f.cold_start_cost.ravel(),
        shut_down_cost=f.stop_cost.ravel(),
        min_up_time=f.min_up.ravel().astype(int),
        min_down_time=f.min_down.ravel().astype(int),
        up_time_before=(f.was_on * np.minimum(f.periods_before, f.min_up)).ravel().astype(int),
        down_time_before=((1 - f.was_on) * np.minimum(f.periods_before, f.min_down)).ravel().astype(int),
        ramp_limit_up=share(f.ramp_up_mw),
        ramp_limit_down=share(f.ramp_down_mw),
        ramp_limit_start_up=share(f.start_mw),
        ramp_limit_shut_down=share(f.stop_mw),
    )
    return network


def _write(fleet: Fleet, path: Path) -> None:
    _network(fleet).optimize.create_model(include_objective_constant=False).to_file(path, progress=False)


def _finish_imports() -> None:
    """PyPSA's libraries import much only when a first model is built, and imports are not timed."""
    with tempfile.TemporaryDirectory() as directory:
        _write(Fleet(SMALL_CASE), Path(directory) / "model.lp")


def run(tracker: Tracker) -> Answer:
    fleet = Fleet(tracker.case.path)
    _require_exact(fleet)
    scip = pyscipopt.Model()
    scip.hideOutput()
    # What `Network.optimize` does, but with the solver in hand for its events.
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "model.lp"
        _write(fleet, path)
        scip.readProblem(str(path))

    def watch(*_: Any) -> None:
        cost = scip.getSolObjVal(scip.getBestSol()) if scip.getNSols() else None
        tracker.note(cost, scip.getDualbound())

    events = pyscipopt.scip.PY_SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(watch, [events.BESTSOLFOUND, events.DUALBOUNDIMPROVED])
    # SCIP divides by the bound, ucsdp by the cost.
    gap = tracker.case.gap
    scip.setParams({"limits/gap": gap / (1 - gap), "limits/time": tracker.left_s, "lp/threads": 1})
    scip.optimize()
    watch()
    return tracker.answer(infeasible=scip.getStatus() == "infeasible")


_finish_imports()
