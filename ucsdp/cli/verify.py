"""`ucsdp verify`."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

from ..model.errors import Fault, InputError
from ..model.instance import Instance
from .exits import ExitCode
from .files import read_object
from .flags import InstanceFile
from .text import count, printable

MOST_SHOWN = 20  # of one kind


def verify(
    file: InstanceFile,
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="JSON with at least `commitment` and `dispatch_mw`.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print every violation as a JSON list.")] = False,
    ac: Annotated[
        bool,
        typer.Option("--ac", help="Tell whether its commitment can be dispatched under the AC equations."),
    ] = False,
) -> None:
    """Check anyone's schedule against an instance: every constraint to 1e-4 MW, the cost and the bounds.

    With --ac, the dispatch is made anew: only `commitment` is read.

    Exit codes: 0 the schedule holds, 2 bad input, 3 it has violations, 4 the result has no schedule.
    """
    from .. import verification
    from ..formats import load

    instance, document = load(file), read_object(result)
    if document.keys().isdisjoint(("outcome", "commitment", "dispatch_mw")):
        message = "is not a result: it needs `commitment` and `dispatch_mw`, as `ucsdp solve -o` writes them"
        raise InputError([Fault(str(result), message)])
    if ac and document.get("outcome") not in ("infeasible", "no_solution"):
        _under_ac(instance, document, as_json)
    violations = verification.verify(instance, document)
    empty = not violations and document.get("outcome") in ("infeasible", "no_solution")

    if as_json:
        print(json.dumps([violation.model_dump() for violation in violations]))
    elif empty:
        print(f"No schedule to check: the outcome is {document['outcome']}.")
    elif violations:
        seen: Counter[str] = Counter()
        for violation in violations:
            seen[violation.kind] += 1
            if seen[violation.kind] <= MOST_SHOWN:
                print(printable(violation.message))
        kinds = ", ".join(f"{number:,} {kind}" for kind, number in seen.items())
        more = " Use --json to list them all." if max(seen.values()) > MOST_SHOWN else ""
        print(f"\n{count(len(violations), 'violation')} ({kinds}).{more}")
        if _solved_from(document) not in (None, instance.sha256()):
            print("The result says that it was solved from another instance.")
    else:
        cost = "" if document.get("total_cost") is None else ", and its cost is as stated"
        print(f"No violations: the schedule meets every constraint{cost}.")
    raise typer.Exit(
        ExitCode.INFEASIBLE if violations else ExitCode.NO_SOLUTION if empty else ExitCode.SCHEDULE
    )


def _under_ac(instance: Instance, document: dict[str, Any], as_json: bool) -> NoReturn:
    from ..ac.admission import require_ac
    from ..model.validation import as_options
    from ..verification.claims import load_factor
    from ..verification.violation import Findings

    options = as_options({"power_flow": "ac", "load_factor": load_factor(document, Findings())})
    require_ac(instance, options)
    from ..engine.ac_trial import try_commitment

    trial = try_commitment(instance, options, document.get("commitment"))
    if as_json:
        print(json.dumps([violation.model_dump() for violation in trial.violations]))
    elif trial.result is not None:
        losses_mwh, stated = instance.period_hours * sum(trial.result.losses_mw), document.get("total_cost")
        before = f" (the result states {stated:,.2f})" if isinstance(stated, int | float) else ""
        print(
            f"The commitment can be dispatched under AC, at a cost of {trial.result.total_cost:,.2f}{before} "
            f"and with {losses_mwh:,.1f} MWh of losses."
        )
    else:
        for violation in trial.violations:
            print(printable(violation.message))
        verdict = (
            "can't be dispatched under AC"
            if trial.proved
            else "got no AC dispatch, although none is ruled out"
        )
        print(f"\nThe commitment {verdict}. `ucsdp solve --power-flow ac` looks for one that can be.")
    raise typer.Exit(ExitCode.SCHEDULE if trial.result else ExitCode.INFEASIBLE)


def _solved_from(document: dict[str, Any]) -> object:
    provenance = document.get("provenance")
    return provenance.get("instance_sha256") if isinstance(provenance, dict) else None
