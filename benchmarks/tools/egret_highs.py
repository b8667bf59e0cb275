"""Egret's tight model of a pglib-uc file, written as an LP file and solved by HiGHS."""

# mypy: disable-error-code="import-untyped"

import gc
import tempfile
from pathlib import Path

import highspy
import pyomo.environ  # noqa: F401  (registers the LP writer)
from egret.model_library.unit_commitment.uc_utils import SlackType
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from highspy.highs import HighsCallbackEvent

from ..records import Answer
from ..tracker import Tracker
from .highs import new_solver, search


def _write(source: Path, target: Path) -> None:
    model = create_tight_unit_commitment_model(
        create_ModelData(str(source)), network_constraints="copperplate_power_flow", slack_type=SlackType.NONE
    )
    # Egret's reader puts a price on unmet demand and reserve; pglib-uc allows neither.
    model.ReserveShortfall.fix(0)
    # Its copper plate lets supply exceed demand at no cost, which pglib-uc doesn't allow either.
    for block in model.TransmissionBlock.values():
        balance = block.eq_p_balance
        balance.set_value(balance.body == balance.lower)
    model.write(str(target))


def run(tracker: Tracker) -> Answer:
    highs = new_solver(tracker.case.gap)
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "model.lp"
        _write(tracker.case.path, path)
        gc.collect()  # so that Pyomo's model doesn't add to the search's memory
        if highs.readModel(str(path)) == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS could not read Egret's model")

    def found(event: HighsCallbackEvent) -> None:
        tracker.note(cost=event.data_out.objective_function_value)

    def watch(event: HighsCallbackEvent) -> None:
        tracker.note(bound=event.data_out.mip_dual_bound)

    highs.cbMipImprovingSolution.subscribe(found)
    highs.cbMipInterrupt.subscribe(watch)
    status = search(highs, tracker)
    if highs.getSolution().value_valid:
        tracker.note(cost=highs.getObjectiveValue())
    return tracker.answer(infeasible=status == highspy.HighsModelStatus.kInfeasible)
