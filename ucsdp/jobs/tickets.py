"""RQ carries tickets, each good for one attempt at one job.

The job's record says which ticket counts. So a ticket that is lost can be issued anew, and one that
turns up twice or late is void: RQ's own retries and registries decide nothing.
"""

import secrets

from redis import Redis
from redis.client import Pipeline
from rq import Queue
from rq.job import Job
from rq.serializers import JSONSerializer

TASK = "ucsdp.worker.task.perform"


def ticket_queue(redis: Redis) -> Queue:
    return Queue("ucsdp", connection=redis, serializer=JSONSerializer)


def job_of(ticket: str) -> str:
    return ticket.partition("-")[0]


def issue(queue: Queue, pipe: Pipeline, job_id: str, time_limit_s: float, *, at_front: bool) -> str:
    ticket = f"{job_id}-{secrets.token_hex(4)}"
    queue.enqueue_call(
        TASK,
        job_id=ticket,
        # Only a backstop for a hung work horse: the time limit is enforced within it.
        timeout=int(1.1 * time_limit_s) + 120,
        result_ttl=0,
        failure_ttl=60,
        at_front=at_front,
        pipeline=pipe,
    )
    return ticket


def withdraw(queue: Queue, pipe: Pipeline, ticket: str) -> None:
    pipe.lrem(queue.key, 0, ticket)
    pipe.lrem(queue.intermediate_queue_key, 0, ticket)
    pipe.delete(Job.key_for(ticket))
