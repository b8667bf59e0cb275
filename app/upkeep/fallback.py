"""A job's fallback: its `start`, dispatched and checked, for when no worker gets to it in time.

It needs the solver, so it always runs in a helper process.
"""

from ucsdp.jobs import layout
from ucsdp.jobs.change import Change
from ucsdp.jobs.store import Store
from ucsdp.model.errors import Error
from ucsdp.model.instance import Instance
from ucsdp.model.options import Options
from ucsdp.model.result import Note, Result

_LONGEST_S = 60.0


class _SettledError(Exception):
    """Ends the solve once it is past the start."""


def is_owed(store: Store, job_id: str) -> bool:
    """Whether the job has a start, and nothing else to answer with."""
    return store.has(job_id, "start") and not (store.has(job_id, "best") or store.has(job_id, "fallback"))


def prepare(job_id: str, store: Store) -> None:
    if not is_owed(store, job_id) or (start := store.start(job_id)) is None:
        return
    result = _dispatched(store.instance(job_id), store.record(job_id).options, start)
    packed = layout.pack(result.model_dump_json())

    def keep(change: Change) -> None:
        if not change.job.ended:
            change.attach("fallback", packed)

    store.change(job_id, keep)


def _dispatched(instance: Instance, options: Options, start: dict[str, list[int]]) -> Result:
    from ucsdp.engine.outcome import blank
    from ucsdp.runner import supervisor

    # A solve offers its start before anything else, and sends a schedule only once it has passed the check.
    found: list[Result] = []

    def settle(message: object) -> None:
        if isinstance(message, Result):
            found.append(message)
        raise _SettledError

    brief = options.model_copy(update={"deadline": None, "time_limit_s": _LONGEST_S, "threads": 1})
    cause = "it doesn't fit the instance, or has no feasible dispatch"
    try:
        supervisor.run(instance, brief, start=start, on_result=settle, on_iteration=settle)
    except _SettledError:
        pass
    except Error as error:
        cause = str(error)
    nothing = blank(instance, options)
    result = found[0].model_copy(update={"provenance": nothing.provenance}) if found else nothing
    said = "the job ended before a search could begin, so this is its start, dispatched"
    result.warnings.append(Note(message=said if found else f"the start is not used: {cause}"))
    return result
