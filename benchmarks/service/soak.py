"""Run many jobs while killing parts of the service at random, then account for every job."""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from tests.service.cases import assert_agrees, audited_events, case, day_reference
from tests.service.harness import Service, kill, until
from ucsdp.client import Client, Event, ServiceError

TARGETS = ("horse", "worker", "api", "store", "everything")
IN_FLIGHT = 8


@dataclass(frozen=True)
class Scenario:
    path: str
    load_factor: float
    best: float | None
    bound: float | None = None


def scenarios(count: int, chance: random.Random) -> list[Scenario]:
    """Single periods, and one job in five a whole day, so that many kills meet a job in mid-solve."""
    periods = [
        Scenario(f"paper/{name}", float(factor), cost)
        for name in ("ieee9", "ieee14", "ieee30", "ieee57")
        for factor, cost in case("paper/expected")[f"{name}.json"].items()
    ]
    days = [Scenario(f"day/{name}", 1, **day_reference(name)) for name in ("ieee14-24h", "ieee30-24h")]
    return [chance.choice(days if chance.random() < 0.2 else periods) for _ in range(count)]


def follow(url: str, scenario: Scenario) -> tuple[str, list[Event]]:
    """The job's id, and its events as a client saw them while things died."""
    with Client(url) as client:
        until(lambda: _answers(client), "the service", 120)
        job = client.submit(case(scenario.path), {"load_factor": scenario.load_factor})
        return job.id, list(client.events(job.id))


def _answers(client: Client) -> bool:
    try:
        client.list(limit=1)
    except ServiceError:
        return False
    return True


def strike(service: Any, target: str, chance: random.Random) -> bool:
    if target == "everything":
        service.kill_all()
        service.start()
        return True
    victims = service.processes(target)
    if victims:
        kill(chance.choice(victims))
    return bool(victims)


def verdict(client: Client, scenario: Scenario, job_id: str, seen: list[Event]) -> str:
    try:
        assert audited_events(client, job_id) == seen, "the live stream differs from its replay"
        job = client.status(job_id)
        if job.error is not None and job.error.type.endswith("attempts-exhausted"):
            assert job.attempt >= 3
            return "failed, killed three times"
        assert job.outcome == ("infeasible" if scenario.best is None else "optimal"), job
        if scenario.best is not None:
            assert_agrees(client.result(job_id), scenario.best, scenario.bound)
    except AssertionError as error:
        print(f"job {job_id}, {scenario}: {error!r}", file=sys.stderr)
        return "WRONG"
    return "right"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=500)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--workers", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    chance = random.Random(given.seed)
    plan = scenarios(given.jobs, chance)
    # Kills fall when a random number of jobs have ended, so they spread over the run at any speed.
    moments = sorted(chance.randrange(max(given.jobs - 2 * IN_FLIGHT, 1)) for _ in range(given.kills))
    kills: Counter[str] = Counter()
    began = time.monotonic()
    with (
        tempfile.TemporaryDirectory(prefix="ucsdp-soak-") as folder,
        Service(folder, workers=given.workers) as service,
        ThreadPoolExecutor(IN_FLIGHT) as pool,
    ):
        futures = [pool.submit(follow, service.url, scenario) for scenario in plan]
        for moment in moments:
            until(lambda moment=moment: sum(each.done() for each in futures) >= moment, "progress", 600)
            time.sleep(chance.uniform(0, 0.5))
            while not strike(service, target := chance.choice(TARGETS), chance):
                time.sleep(0.05)
            kills[target] += 1
            print(f"{time.monotonic() - began:6.1f} s: killed {target} after {moment} jobs", file=sys.stderr)
        followed = [future.result() for future in futures]
        verdicts = Counter(verdict(service.client, s, *job) for s, job in zip(plan, followed, strict=True))
        stored = service.client.list()
    strays = {job.id for job in stored} ^ {job_id for job_id, _ in followed}
    print(f"{given.jobs} jobs, {given.workers} workers, {time.monotonic() - began:.0f} s")
    print(f"kills: {dict(kills)}")
    print(f"jobs: {dict(verdicts)}; run more than once: {sum(job.attempt > 1 for job in stored)}")
    print(f"lost or doubled: {len(strays)}")
    return bool(strays or verdicts["WRONG"])


if __name__ == "__main__":
    sys.exit(main())
