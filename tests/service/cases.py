"""Instances with known costs, steps that tests share, and the checks that every ended job must pass."""

import json
import subprocess
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from ucsdp.jobs import layout, requests
from ucsdp.jobs.attempts import next_attempt
from ucsdp.jobs.change import PackedResult
from ucsdp.model.options import Options
from ucsdp.model.result import Iteration, Result

from .harness import UCSDP, children, environment, until

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "examples" / "cases"

# Coal alone can't meet period 2, so gas runs there at 30 MW: 500 + 3 * 200 + 360 * 20 + 50 + 30 * 45.
TINY = {
    "name": "tiny",
    "periods": 3,
    "buses": [{"id": "town", "demand_mw": [90, 180, 120]}],
    "generators": [
        {
            "id": "coal",
            "bus": "town",
            "p_max_mw": 150,
            "cost": {"fixed": 200, "linear": 20},
            "startup_cost": 500,
        },
        {"id": "gas", "bus": "town", "p_min_mw": 10, "p_max_mw": 80, "cost": {"fixed": 50, "linear": 45}},
    ],
}
TINY_COST = 9700
TINY_COMMITMENT = {"coal": [1, 1, 1], "gas": [0, 1, 0]}

ADMIN = "admin-key"
KEYS_FILE = f'[owners.operator]\nadmin_keys = ["{ADMIN}"]\n'

SUBMISSION = requests.Submission("tiny", Options(), 9, layout.pack(json.dumps(TINY)))
RESULT = PackedResult.of(Result(outcome="no_solution"))


def case(path):
    return json.loads((CASES / f"{path}.json").read_text())


def day_reference(name):
    return case("day/expected")[f"{name}.json"]


def endless():
    """No test outlasts its solve at gap 0: each unit has nine near twins, too unequal to be merged."""
    instance = case("day/kazarlis100")
    for rank, unit in enumerate(instance["generators"]):
        unit["cost"]["linear"] *= 1 - 1e-6 * rank
    return instance


def endless_file(folder):
    (file := folder / "endless.json").write_text(json.dumps(endless()))
    return file


def await_iteration(client, job_id, wanted=lambda step: True):
    """Follow the job's stream up to such an iteration. False if the job ends without one."""
    with closing(client.events(job_id)) as events:
        return any(event.kind == "iteration" and wanted(event.data) for event in events)


def start_endless(client, **options):
    """A job that has a schedule, and is far from proving it."""
    job = client.submit(endless(), {"gap": 0, "threads": 1, "time_limit_s": 240, **options})
    assert await_iteration(client, job.id, lambda step: step.upper_bound), "it found no schedule"
    return client.status(job.id)


def solvers(service):
    return [solver for horse in service.processes("horse") for solver in children(horse)]


def signal_all(processes, send):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            send(process)


def caught_running(service):
    """A job whose solver is frozen, so that it can't end before the fault, however fast it is."""
    until(lambda: not service.processes("horse"), "an idle worker")
    for _ in range(10):
        job = service.client.submit(case("day/ieee30-24h"), {"threads": 1})
        await_iteration(service.client, job.id)
        frozen = solvers(service)
        signal_all(frozen, psutil.Process.suspend)
        if frozen and service.client.status(job.id, wait=0.2).status == "running":
            return job, frozen
        signal_all(frozen, psutil.Process.resume)
        service.client.delete(job.id)
    pytest.fail("every job ended before it could be caught: choose a harder case")


@contextmanager
def held_running(service):
    job, frozen = caught_running(service)
    try:
        yield job
    finally:
        signal_all(frozen, psutil.Process.resume)


def command(*arguments, code=0, **settings):
    """Run `ucsdp` to its end, which must be this exit code and no traceback."""
    words = [*UCSDP, *map(str, arguments)]
    done = subprocess.run(words, env=environment(**settings), capture_output=True, text=True, timeout=60)
    assert done.returncode == code and "Traceback" not in done.stderr, done.stderr
    return done


def submit(store, max_queued=100, owner="owner", **fields):
    """In the role of an API."""
    return requests.submit(store, owner, replace(SUBMISSION, **fields), None, max_queued)


def take(store, min_priority="low"):
    """In the role of a worker."""
    attempt = next_attempt(store, min_priority)
    attempt.claim("worker")
    return attempt


def step(index):
    return Iteration(index=index, phase="branch", order=0, lower_bound=1, upper_bound=2, gap=0.5, elapsed_s=0)


def contents(store):
    """Every key of a store with its value; of a sorted set, only the order."""
    redis = store.redis
    read = {
        b"string": redis.get,
        b"hash": redis.hgetall,
        b"set": redis.smembers,
        b"stream": redis.xrange,
        b"list": lambda key: redis.lrange(key, 0, -1),
        b"zset": lambda key: redis.zrange(key, 0, -1),
    }
    return {key.decode(): read[redis.type(key)](key) for key in redis.scan_iter()}


def assert_agrees(result, best, bound=None, gap=1e-4):
    """No cheaper than the reference's bound, no bound above its cost, and within the gap of it."""
    assert result.total_cost >= (best if bound is None else bound) * (1 - 1e-6) - 0.01
    assert result.lower_bound <= best * (1 + 1e-6) + 0.01
    assert result.total_cost <= best * (1 + gap + 1e-6) + 0.01


def audited_events(client, job_id):
    """The whole stream of an ended job, checked against its status and result."""
    events = list(client.events(job_id))
    job = client.status(job_id)
    assert [event.id for event in events] == list(range(1, len(events) + 1))
    statuses = [event.data for event in events if event.kind == "status"]
    assert [status.ended for status in statuses] == [False] * (len(statuses) - 1) + [True]
    assert events[0].data.status == "queued" and events[-1].data.status == job.status
    attempts = [status.attempt for status in statuses if status.status == "running"]
    assert attempts == list(range(1, job.attempt + 1))

    iterations = [event.data for event in events if event.kind == "iteration"]
    assert iterations == job.iterations
    assert [step.index for step in iterations] == list(range(len(iterations)))
    lower = [step.lower_bound for step in iterations if step.lower_bound is not None]
    upper = [step.upper_bound for step in iterations if step.upper_bound is not None]
    assert lower == pytest.approx(sorted(lower), rel=1e-7) and upper == sorted(upper, reverse=True)

    results = [event for event in events if event.kind == "result"]
    assert results == ([events[-2]] if job.outcome else [])
    if job.outcome:
        assert results[0].data == client.result(job_id)
        assert results[0].data.iterations == iterations
        assert not upper or results[0].data.total_cost <= upper[-1] + 1e-6 * abs(upper[-1])
    return events


def assert_problem(response, status, kind):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert (problem["status"], problem["type"]) == (status, f"urn:ucsdp:problem:{kind}")
    return problem


def faults(response):
    return {
        fault["path"]: fault["message"] for fault in assert_problem(response, 422, "invalid-input")["errors"]
    }
