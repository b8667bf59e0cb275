"""A job's fallback: its `start`, dispatched and checked, for when no worker gets to it in time.

It needs the solver, so it always runs in a helper process. It begins no solve, and so never waits for
the solver's inner loops to be compiled or for a relaxation.
"""

import logging
import time
from concurrent.futures import ThreadPoolExecutor

from ucsdp.jobs import layout
from ucsdp.jobs.change import Change
from ucsdp.jobs.store import Store
from ucsdp.model.instance import Instance
from ucsdp.model.options import Options
from ucsdp.model.result import Note, Result

log = logging.getLogger(__name__)

_LONGEST_S = 60.0


def is_owed(store: Store, job_id: str) -> bool:
    """Whether the job has a start, and nothing else to answer with."""
    return store.has(job_id, "start") and not (store.has(job_id, "best") or store.has(job_id, "fallback"))


def prepare(job_id: str, store: Store) -> None:
    if not is_owed(store, job_id) or (start := store.start(job_id)) is None:
        return
    result = _dispatched(job_id, store.instance(job_id), store.record(job_id).options, start)
    packed = layout.pack(result.model_dump_json())

    def keep(change: Change) -> None:
        if not change.job.ended:
            change.attach("fallback", packed)

    store.change(job_id, keep)


def _dispatched(job_id: str, instance: Instance, options: Options, start: dict[str, list[int]]) -> Result:
    from ucsdp.engine.fallback import dispatch_start
    from ucsdp.engine.job import Job
    from ucsdp.engine.outcome import blank

    now = time.monotonic()
    # No timer can interrupt the solver's native code. A thread that overruns ends with the helper process.
    dispatch = ThreadPoolExecutor(1).submit(
        dispatch_start, Job(instance, options, now, now + _LONGEST_S, start)
    )
    try:
        found = dispatch.result(_LONGEST_S)
    except TimeoutError:
        found = [Note(message=f"the start is not used: its dispatch took over {_LONGEST_S:g} s")]
    except Exception as error:  # Whatever broke, the job must end on time.
        log.exception("start not dispatched", extra={"job_id": job_id})
        found = [Note(message=f"the start is not used: its dispatch broke down ({error!r})")]
    if isinstance(found, Result):
        said = "the job ended before a search could begin, so this is its start, dispatched"
        found.warnings.append(Note(message=said))
        return found
    result = blank(instance, options)
    result.warnings += found
    return result
