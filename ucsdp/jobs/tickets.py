"""A ticket names one attempt at one job, and is the id under which RQ runs that attempt.

The job's record says which ticket counts, so one that turns up late is void: RQ's own retries and
registries decide nothing.
"""

import secrets


def new_ticket(job_id: str) -> str:
    return f"{job_id}-{secrets.token_hex(4)}"


def job_of(ticket: str) -> str:
    return ticket.partition("-")[0]
