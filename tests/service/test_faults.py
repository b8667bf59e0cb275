"""Each part of the service is killed while a job runs, and every job still ends right."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

import ucsdp
from tests.service.cases import (
    TINY,
    TINY_COST,
    assert_agrees,
    audited_events,
    case,
    day_reference,
    start_endless,
)
from tests.service.harness import Service, alive, children, kill, until
from ucsdp.client import JobError


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("faults"), lease_s=3) as service:
        yield service


def solvers(service):
    return [solver for horse in service.processes("horse") for solver in children(horse)]


def caught_running(service):
    """A job whose solver is frozen, so that it can't end before the fault, however fast it is."""
    until(lambda: not service.processes("horse"), "an idle worker")
    for _ in range(10):
        job = service.client.submit(case("day/ieee30-24h"), {"threads": 1})
        until(lambda job=job: (now := service.client.status(job.id)).iterations or now.ended, "an iteration")
        frozen = solvers(service)
        signal_all(frozen, psutil.Process.suspend)
        if frozen and service.client.status(job.id, wait=0.2).status == "running":
            return job, frozen
        signal_all(frozen, psutil.Process.resume)
    pytest.fail("every job ended before it could be caught: choose a harder case")


def signal_all(processes, send):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            send(process)


@pytest.mark.parametrize("target", ["horse", "worker", "api", "store", "everything"])
def test_no_job_is_lost(service, target):
    job, frozen = caught_running(service)
    queued = service.client.submit(TINY)
    with ThreadPoolExecutor() as pool:
        live = {each.id: pool.submit(list, service.client.events(each.id)) for each in (job, queued)}
        until(lambda: "ucsdp_open_streams 2.0" in service.http.get("/metrics").text, "both streams")
        if target == "everything":
            service.kill_all()
            service.start()
        else:
            kill(*service.processes(target))
        if target in ("api", "store"):
            signal_all(frozen, psutil.Process.resume)
        else:
            until(lambda: not any(map(alive, frozen)), "the solver to die with its parent", 10)
        late = service.client.submit(TINY)
        for job_id, seen in live.items():
            assert seen.result() == audited_events(service.client, job_id)
    result = service.client.result(job.id)
    assert result.outcome == "optimal"
    assert_agrees(result, **day_reference("ieee30-24h"))
    assert service.client.status(job.id).attempt == (1 if target in ("api", "store") else 2)
    for each in (queued, late):
        assert service.client.wait(each.id).total_cost == pytest.approx(TINY_COST)


def test_a_job_that_keeps_dying_fails_and_keeps_its_best_schedule(service):
    job = start_endless(service.client)
    for attempt, victims in enumerate((solvers, lambda service: service.processes("horse"), solvers), 1):
        until(lambda attempt=attempt: service.client.status(job.id).attempt == attempt, "the next attempt")
        until(lambda: solvers(service), "its solver")
        kill(*victims(service))
    with pytest.raises(JobError, match="broke down 3 times") as raised:
        service.client.wait(job.id)
    result = raised.value.result
    assert result.total_cost <= job.upper_bound and result.lower_bound >= job.lower_bound
    assert ucsdp.verify(service.client.instance(job.id), result) == []
    audited_events(service.client, job.id)
    assert 'ucsdp_retries_total{cause="fault"}' in service.http.get("/metrics").text


def test_stop_needs_no_help_from_a_worker_that_hangs(service):
    job = start_endless(service.client)
    horses = service.processes("horse")
    signal_all(horses, psutil.Process.suspend)
    service.client.stop(job.id)
    result = service.client.wait(job.id)
    assert result.total_cost <= job.upper_bound
    until(lambda: not any(map(alive, horses)), "the worker to end its hung horse")
    assert audited_events(service.client, job.id)[-2].data == result
