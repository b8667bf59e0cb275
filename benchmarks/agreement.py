"""Answers to one case must agree: no bound above any cost, whoever found them."""

import json
from collections import defaultdict

from .records import Answer, Run

TOLERANCE = 1e-6
"""Relative; the solvers' own feasibility tolerances move a cost by less."""
REFERENCE_ROUNDING = 0.005


def _reference(run: Run) -> Answer | None:
    """From the `expected.json` beside the case, if there is one."""
    path = run.case.path.with_name("expected.json")
    known = json.loads(path.read_text()).get(run.case.path.name) if path.exists() else None
    if not known or "best" not in known:
        return None
    return Answer(cost=known["best"] + REFERENCE_ROUNDING, bound=known["bound"] - REFERENCE_ROUNDING)


def _claims(run: Run) -> Answer:
    """The boldest that the run ever said, so that a bound it took back is caught too."""
    said: list[Answer] = [run, *(Answer(cost=point.cost, bound=point.bound) for point in run.trace)]
    return Answer(
        cost=min((each.cost for each in said if each.cost is not None), default=None),
        bound=max((each.bound for each in said if each.bound is not None), default=None),
        infeasible=run.infeasible,
    )


def disagreements(runs: list[Run]) -> list[str]:
    by_case: dict[str, dict[str, Answer]] = defaultdict(dict)
    for run in runs:
        answers = by_case[run.case.name.replace("-tight", "")]
        answers[run.tool + (" to 0.01%" if "-tight" in run.case.name else "")] = _claims(run)
        if reference := _reference(run):
            answers["the reference"] = reference
    faults = []
    for case, answers in by_case.items():
        costs = {name: answer.cost for name, answer in answers.items() if answer.cost is not None}
        for finder, cost in costs.items():
            for prover, claim in answers.items():
                if claim.infeasible:
                    faults.append(f"{case}: {prover} says infeasible, but {finder} has a schedule")
                elif claim.bound is not None and claim.bound > cost + TOLERANCE * max(abs(cost), 1):
                    faults.append(
                        f"{case}: the bound of {prover}, {claim.bound:,.2f}, "
                        f"is above the cost of {finder}, {cost:,.2f}"
                    )
    return faults
