"""Commitments that come with a job: the user's start, and an earlier attempt's best."""

from collections.abc import Mapping, Sequence

from ..arrays import Floats, table
from ..formulation.modes import modes_of
from ..model.instance import Instance
from ..model.result import Note, Result
from ..search.dispatch import Commitment
from ..search.incumbent import Incumbent
from .job import Job
from .publisher import Publisher


def take_up(job: Job, incumbent: Incumbent, publisher: Publisher) -> None:
    """Offer the job's starts, and price an earlier attempt's schedule if it has no prices yet."""
    publisher.warn(offer_starts(job, incumbent))
    if job.resume and job.resume.prices is None and incumbent.best:
        publisher.publish(incumbent.formulation, incumbent.best)


def offer_starts(job: Job, incumbent: Incumbent) -> list[Note]:
    """Returns a warning if the user's start can't be used."""
    if job.resume is not None and job.resume.has_schedule:
        incumbent.adopt(commitment_of(job.instance, job.resume))
    if job.start is None:
        return []
    on = read_start(job.instance, job.start)
    if not isinstance(on, str) and not incumbent.offer_statuses(on):
        on = "it has no feasible dispatch, or breaks a minimum time or a forced status"
    return [Note(message=f"the start is not used: {on}")] if isinstance(on, str) else []


def read_start(instance: Instance, start: Mapping[str, Sequence[int]]) -> Floats | str:
    """The statuses as an array, or what is wrong with them."""
    names = [unit.id for unit in instance.generators]
    if not isinstance(start, Mapping):
        return "it must map each generator to its statuses"
    if unknown := sorted(map(str, set(start) - set(names))):
        return f"there is no generator '{unknown[0]}'"
    for name in names:
        if name not in start:
            return f"generator '{name}' is missing"
        statuses = start[name]
        if not hasattr(statuses, "__len__") or len(statuses) != instance.periods:
            return f"generator '{name}' needs {instance.periods} statuses, one a period"
        if any(status not in (0, 1) for status in statuses):
            return f"generator '{name}' has a status that is neither 0 nor 1"
    return table((start[name] for name in names), instance.periods)


def commitment_of(instance: Instance, result: Result) -> Commitment:
    on = table((result.commitment[unit.id] for unit in instance.generators), instance.periods)
    return Commitment(on, modes_of(instance, result))
