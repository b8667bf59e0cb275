"""Run many jobs while breaking parts of the service at random, then account for every job."""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from redis import Redis

from tests.service.cases import TINY, assert_agrees, audited_events, case, day_reference
from tests.service.harness import Service, answer, kill, until
from tests.service.sentinel import Replicated
from ucsdp.client import Client, Event, ServiceError

PROCESS_FAULTS = ("horse", "worker", "api", "everything", "sigterm")
FAULTS = {
    "sentinel": (*PROCESS_FAULTS, "store", "crash failover", "planned failover", "full store"),
    "embedded": (*PROCESS_FAULTS, "store", "full store"),
}
IN_FLIGHT = 8
KEYS = ("first-key", "second-key")


@dataclass(frozen=True)
class Scenario:
    instance: dict[str, Any] = field(repr=False)
    load_factor: float
    best: float | None
    bound: float | None = None


@dataclass(frozen=True)
class Followed:
    """A job, and its events as a client saw them while things broke."""

    key: str
    job_id: str
    seen: list[Event]
    span_s: tuple[float, float]


def scenarios(count: int, chance: random.Random) -> list[Scenario]:
    """Three hours of two units; and one job in fifty a whole day, so that some faults meet a long solve."""
    day = Scenario(case("day/ieee14-24h"), 1, **day_reference("ieee14-24h"))
    factors = (round(chance.uniform(0.3, 1.3), 3) for _ in range(count))
    return [day if chance.random() < 0.02 else Scenario(TINY, each, _tiny_cost(each)) for each in factors]


def _tiny_cost(load_factor: float) -> float | None:
    """Coal runs throughout, and gas, at 10 MW or more, only where demand is over coal's 150 MW."""
    cost = 500.0
    for demand in (load_factor * each for each in TINY["buses"][0]["demand_mw"]):
        if demand > 230:
            return None
        gas = max(demand - 150, 10) if demand > 150 else 0
        cost += 200 + 20 * (demand - gas) + (50 + 45 * gas if gas else 0)
    return cost


def follow(url: str, scenario: Scenario, key: str, priority: Any) -> Followed:
    with Client(url, key, retry_s=300) as client:
        until(lambda: _answers(client), "the service", 300)
        began = time.monotonic()
        job = client.submit(scenario.instance, {"load_factor": scenario.load_factor}, priority=priority)
        seen = list(client.events(job.id))
        return Followed(key, job.id, seen, (began, time.monotonic()))


def _answers(client: Client) -> bool:
    try:
        client.list(limit=1)
    except ServiceError:
        return False
    return True


def strike(fault: str, service: Any, group: Any, chance: random.Random) -> bool:
    """False if there was nothing to strike."""
    if group is not None:
        group.await_health()
    if fault in ("everything", "sigterm"):
        (service.kill_all if fault == "everything" else service.terminate_all)()
        service.start()
    elif fault == "crash failover":
        group.rejoin(group.crash())
    elif fault == "planned failover":
        group.switch_over()
    elif fault == "full store":
        _fill(service, group)
    elif fault == "store" and group is not None:
        (primary := group.primary).kill()
        primary.start()
    elif victims := service.processes(fault):
        kill(chance.choice(victims))
    else:
        return False
    return True


def _fill(service: Any, group: Any) -> None:
    """Keep the store past its maxmemory until it has refused a job and finished all that it had accepted."""
    admin = group.primary.admin if group else Redis.from_url(service.store_url)
    until(lambda: answer(lambda: admin.config_set("maxmemory", 1)), "the store")
    until(lambda: _answers(service.client), "the service", 300)
    assert service.http.post("/v1/jobs", json=TINY).status_code == 503, "a full store took a job"
    idle = {"ucsdp_queue_depth 0.0", "ucsdp_jobs_running 0.0"}
    until(lambda: idle <= set(service.http.get("/metrics").text.splitlines()), "a full store's jobs", 300)
    admin.config_set("maxmemory", 0)


def verdict(url: str, scenario: Scenario, job: Followed, failovers: list[tuple[float, float]]) -> str:
    try:
        with Client(url, job.key) as client:
            replay, status = audited_events(client, job.job_id), client.status(job.job_id)
            if status.error is not None and status.error.type.endswith("attempts-exhausted"):
                assert status.attempt >= 3
                return "failed, killed three times"
            assert status.outcome == ("infeasible" if scenario.best is None else "optimal"), status
            if scenario.best is not None:
                assert_agrees(client.result(job.job_id), scenario.best, scenario.bound)
        if replay == job.seen:
            return "right"
        met = any(job.span_s[0] < end and start < job.span_s[1] for start, end in failovers)
        assert met, "the live stream differs from its replay"
    except (AssertionError, ServiceError) as error:
        print(f"job {job.job_id}, {scenario}: {error!r}", file=sys.stderr)
        return "WRONG"
    return "right, after a failover took back events"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--faults", "--kills", type=int, default=150)
    parser.add_argument("--store", choices=FAULTS, default="sentinel")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the logs and stores in this folder")
    given = parser.parse_args()
    chance = random.Random(given.seed)
    plan = scenarios(given.jobs, chance)
    struck: Counter[str] = Counter()
    failovers = []
    futures: list[Future[Followed]] = []
    began = time.monotonic()
    with ExitStack() as stack:
        folder = given.keep or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ucsdp-soak-")))
        group = stack.enter_context(Replicated(folder)) if given.store == "sentinel" else None
        settings = {"redis_url": group.url, "min_replicas": 1} if group else {}
        service = stack.enter_context(
            Service(folder, given.workers, api_keys=",".join(KEYS), lease_s=4, worker_threads=1, **settings)
        )
        pool = ThreadPoolExecutor(IN_FLIGHT)
        stack.callback(pool.shutdown, cancel_futures=True)

        def release(count: int) -> None:
            for scenario in plan[len(futures) : count]:
                priority = chance.choice(("high", "normal", "normal", "low"))
                futures.append(pool.submit(follow, service.url, scenario, chance.choice(KEYS), priority))

        # Jobs are let in between the faults, so that each fault meets some at any speed.
        for number in range(1, given.faults + 1):
            until(lambda: sum(not each.done() for each in futures) <= IN_FLIGHT, "progress", 600)
            if group is not None:
                group.await_health()
            release(given.jobs * number // given.faults)
            time.sleep(chance.uniform(0.1, 0.6))
            start = time.monotonic()
            while not strike(fault := chance.choice(FAULTS[given.store]), service, group, chance):
                time.sleep(0.05)
            if "failover" in fault:
                failovers.append((start, time.monotonic()))
            struck[fault] += 1
            print(f"{start - began:6.1f} s: fault {number}, {fault}, at {len(futures)} jobs", file=sys.stderr)
        release(given.jobs)
        followed = [future.result() for future in futures]
        stored = []
        for key in KEYS:
            with Client(service.url, key) as client:
                stored += [client.status(job.id, wait=120) for job in client.list()]
        verdicts = Counter(
            verdict(service.url, *pair, failovers) for pair in zip(plan, followed, strict=True)
        )
        errors = Counter(entry["message"] for entry in service.logs() if "traceback" in entry)
    strays = {job.id for job in stored} ^ {job.job_id for job in followed}
    print(f"{given.jobs} jobs, {given.workers} workers, {given.store}, {time.monotonic() - began:.0f} s")
    print(f"faults: {dict(struck)}")
    print(f"jobs: {dict(verdicts)}; run more than once: {sum(job.attempt > 1 for job in stored)}")
    print(f"lost or doubled: {len(strays)}; tracebacks in the log: {dict(errors)}")
    return bool(strays or verdicts["WRONG"] or errors)


if __name__ == "__main__":
    sys.exit(main())
