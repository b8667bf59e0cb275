"""The same service on a real Redis, with workers that join from outside."""

import shutil
import subprocess
from contextlib import contextmanager

import pytest

from tests.service.cases import TINY, TINY_COST, assert_problem, audited_events, endless, start_endless
from tests.service.harness import UCSDP, RedisServer, Service, environment, until

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as redis:
        yield redis


@pytest.fixture(scope="module")
def service(redis, tmp_path_factory):
    with Service(tmp_path_factory.mktemp("api"), workers=0, redis_url=redis.url) as service:
        yield service


@contextmanager
def worker(service, **settings):
    env = environment(log_level="error", **settings)
    with subprocess.Popen([*UCSDP, "worker", "--redis-url", service.store_url], env=env) as process:
        try:
            until(lambda: service.http.get("/readyz").is_success, "the worker")
            yield process
            process.terminate()
            assert process.wait(30) == 0
        finally:
            process.kill()
    assert_problem(service.http.get("/readyz"), 503, "no-worker")


def test_a_restart_of_redis_costs_no_attempt_and_sigterm_hands_the_job_back(service, redis):
    with worker(service):
        job = start_endless(service.client)
        redis.kill()
        for response in (
            service.http.post("/v1/jobs", json=TINY),
            service.http.get(f"/v1/jobs/{job.id}"),
            service.http.get(f"/v1/jobs/{job.id}/events"),
            service.http.get("/readyz"),
        ):
            assert_problem(response, 503, "store-unavailable")
            assert int(response.headers["retry-after"]) > 0
        assert service.http.get("/healthz").status_code == 200
        redis.start()
        after = service.client.status(job.id, wait=1.5)
        assert (after.status, after.attempt) == ("running", 1)
    after = service.client.status(job.id)
    assert (after.status, after.attempt) == ("queued", 1)
    assert 'ucsdp_retries_total{cause="shutdown"} 1.0' in service.http.get("/metrics").text
    service.client.stop(job.id)
    assert service.client.wait(job.id).total_cost <= job.upper_bound
    audited_events(service.client, job.id)
    assert "pass-word" not in service.log_file.read_text()
    assert not service.settings["data_dir"].exists()


def test_an_idle_worker_rides_out_a_restart(service, redis):
    with worker(service):
        redis.kill()
        redis.start()
        assert service.client.solve(TINY).total_cost == pytest.approx(TINY_COST)


def test_a_job_over_the_memory_cap_fails_at_once_with_that_reason(service):
    with worker(service, job_memory_mb=1):
        job = service.client.submit(endless(), {"gap": 0})
        job = service.client.status(job.id, wait=60)
    assert (job.status, job.attempt, job.error.type) == ("failed", 1, "urn:ucsdp:problem:memory-limit")
    assert "memory" in job.error.detail
    assert service.http.get(f"/v1/jobs/{job.id}/result").status_code == (200 if job.upper_bound else 409)
    audited_events(service.client, job.id)
