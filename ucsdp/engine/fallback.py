"""A job's start, dispatched and checked, with no search: the answer when there is no time for one."""

from functools import partial

from ..ac.admission import require_ac
from ..diagnosis.inspection import inspect
from ..formulation.system import read_case
from ..formulation.tight import Formulation
from ..model.result import Note, Result
from ..search.incumbent import Incumbent
from .job import Job, Message, Snapshot
from .publisher import Publisher
from .starts import offer_starts


def dispatch_start(job: Job) -> Result | list[Note]:
    """The start as a result with no bound, or the warning that says why it can't be used."""
    if job.options.power_flow == "ac":
        require_ac(job.instance, job.options)
        from .ac import dispatch_start_ac  # needs the extra

        return dispatch_start_ac(job)
    sent: list[Message] = []
    publisher = Publisher(job, sent.append)
    if reasons := inspect(publisher.instance):
        return [Note(message=f"the start is not used, since no schedule exists: {reasons[0].message}")]
    case = read_case(publisher.instance)
    publisher.warn(case.screen.warnings)
    exact = Formulation(case)
    refusal = offer_starts(job, Incumbent(exact, publisher.progress, partial(publisher.publish, exact)))
    for message in sent:
        if isinstance(message, Snapshot):
            return message.result
    return refusal or [Note(message="the start is not used: its dispatch did not pass the independent check")]
