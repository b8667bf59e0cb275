"""Warnings about the slack that a schedule uses."""

from collections.abc import Mapping

import numpy as np

from ..arrays import table
from ..grid.network import Network
from ..grid.screening import Screen
from ..model.instance import Instance
from ..model.result import ById, Note, Result
from ..verification.contingencies import check_pickups
from ..verification.network import injections_mw
from ..verification.violation import Findings
from .settlement import schedule_of

USED_MW = 1e-6
MOST_NOTES = 20  # of one kind


def slack_warnings(instance: Instance, result: Result, screen: Screen | None = None) -> list[Note]:
    """A note for each element that uses slack, or store that runs both ways, at its worst period."""
    both = {
        name: np.minimum(own.charge_mw, own.discharge_mw).tolist() for name, own in result.storage.items()
    }
    return [
        *_notes(result.unserved_mw, "{mw} of demand at bus '{id}' is not served", {}),
        *_notes(result.surplus_mw, "{mw} of surplus at bus '{id}' can't be absorbed", {}),
        *_notes(result.reserve_shortfall_mw, "reserve '{id}' is short by {mw}", {}),
        *_notes(
            result.overload_mw, "line '{id}' is over its limit by {mw}", _outages(instance, result, screen)
        ),
        *_own_overloads(result),
        *_notes(result.interface_violation_mw, "interface '{id}' passes its limit by {mw}", {}),
        *_notes(result.budget_violation, "budget '{id}' passes its limit by {amount}", {}),
        *_notes(
            both, "storage '{id}' charges and discharges at once ({mw}); set `exclusive` to forbid that", {}
        ),
    ]


def _own_overloads(result: Result) -> list[Note]:
    """For contingencies that have a price: each line's worst overload in any of them."""
    worst: ById = {}
    under = {}
    for case, by_line in result.contingency_overload_mw.items():
        for line, series in by_line.items():
            for t, mw in enumerate(series):
                if mw > (own := worst.setdefault(line, [0.0] * len(series)))[t]:
                    own[t], under[line, t] = mw, f" under contingency '{case}'"
    return _notes(worst, "line '{id}' is over its limit by {mw}", under)


def _outages(instance: Instance, result: Result, screen: Screen | None) -> dict[tuple[str, int], str]:
    """By line and period, the contingency behind an overload."""
    if not (result.overload_mw and instance.contingencies):
        return {}
    screen, lines = screen or Screen(instance, Network(instance)), instance.lines
    worst = screen.beyond(table((result.flow_mw[line.id] for line in lines), instance.periods), 0.0)
    shared = [
        (number, case) for number, (case, _) in enumerate(screen.compound) if case.overload_per_mwh is None
    ]
    if shared:
        schedule = schedule_of(instance, result)
        net_mw = injections_mw(instance, schedule)
        for number, case in shared:
            change_mw = check_pickups(instance, schedule, case, screen.network.island, Findings())
            worst = (worst + screen.compound_beyond(number, net_mw + change_mw, 0.0, 1.0)).worst_per_line()
    return {
        (lines[line].id, t): f" under contingency '{screen.contingency_id[outage]}'"
        for line, t, outage in zip(
            worst.line.tolist(), worst.period.tolist(), worst.outage.tolist(), strict=True
        )
        if outage in screen.contingency_id
    }


def _notes(used_mw: ById, text: str, outages: Mapping[tuple[str, int], str]) -> list[Note]:
    peaks = {name: peak for name, series in used_mw.items() if (peak := max(series)) > USED_MW}
    notes = []
    for name in sorted(peaks, key=lambda name: -peaks[name])[:MOST_NOTES]:
        t, uses = used_mw[name].index(peaks[name]), sum(mw > USED_MW for mw in used_mw[name])
        message = f"period {t + 1}: " + text.format(
            id=name, amount=(size := f"{peaks[name]:,.6g}"), mw=f"{size} MW"
        )
        message += outages.get((name, t), "") + (f" (the worst of {uses} periods)" if uses > 1 else "")
        notes.append(Note(message=message, element=name, period=t + 1))
    if len(peaks) > MOST_NOTES:
        notes.append(
            Note(message=f"{len(peaks) - MOST_NOTES:,} more warnings like the one before are left out")
        )
    return notes
