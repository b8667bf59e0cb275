"""`ucsdp verify`."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from ..model.errors import Fault, InputError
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
) -> None:
    """Check anyone's schedule against an instance: every constraint to 1e-4 MW, the cost and the bounds.

    Exit codes: 0 the schedule holds, 2 bad input, 3 it has violations, 4 the result has no schedule.
    """
    from .. import verification
    from ..formats import load

    instance, document = load(file), read_object(result)
    if document.keys().isdisjoint(("outcome", "commitment", "dispatch_mw")):
        message = "is not a result: it needs `commitment` and `dispatch_mw`, as `ucsdp solve -o` writes them"
        raise InputError([Fault(str(result), message)])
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


def _solved_from(document: dict[str, Any]) -> object:
    provenance = document.get("provenance")
    return provenance.get("instance_sha256") if isinstance(provenance, dict) else None
