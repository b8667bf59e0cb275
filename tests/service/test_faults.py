"""Each part of the service is killed while a job runs, and every job still ends right."""

from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import ucsdp
from tests.service.cases import (
    TINY,
    TINY_COST,
    assert_agrees,
    audited_events,
    caught_running,
    day_reference,
    signal_all,
    solvers,
    start_endless,
)
from tests.service.harness import Service, alive, kill, until
from ucsdp.client import JobError
from ucsdp.jobs import layout
from ucsdp.jobs.embedded import reach

LEASE_S = 5  # Long enough that a busy machine doesn't make a live worker look dead.


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("faults"), lease_s=LEASE_S) as service:
        yield service


@pytest.fixture
def service(running):
    if running.process.poll() is not None:
        running.start()
    return running


def skip_the_lease(service, job):
    """As if a lease had passed since the first attempt's last sign of life. A live one would renew it."""
    with reach(service.settings["data_dir"]) as store:
        record = store.record(job.id)
        if record.job.attempt == 1 and record.ticket:
            store.redis.zadd(layout.BEATS, {record.ticket: -LEASE_S}, xx=True, incr=True)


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
        if target in ("worker", "everything"):
            skip_the_lease(service, job)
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
    assert service.client.solve(TINY).outcome == "optimal"
    assert not [
        entry for entry in service.logs() if job.id in entry["message"] and "fail" in entry["message"]
    ]


def test_sigterm_to_every_process_is_no_fault_of_the_job(service):
    job, frozen = caught_running(service)
    bystanders = [*frozen, *service.processes("horse"), *service.processes("store")]
    signal_all(bystanders, psutil.Process.terminate)
    assert service.client.status(job.id, wait=0.3).status == "running" and all(map(alive, bystanders))
    service.terminate_all()
    assert service.process.returncode == 0
    with reach(service.settings["data_dir"]) as store:
        record = store.record(job.id)
    assert (record.job.status, record.job.attempt, record.faults) == ("queued", 1, 0)
