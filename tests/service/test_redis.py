"""The same service on a real Redis, as a user with few rights, behind nginx, with workers from outside."""

import random
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager

import httpx
import pytest
from ucsdp.app.upkeep.retention import expire

from tests.page.conftest import browser, shared_tab, tab  # noqa: F401
from tests.service.cases import (
    TINY,
    TINY_COST,
    assert_problem,
    audited_events,
    endless,
    start_endless,
    submit,
)
from tests.service.harness import NO_CERTIFICATES, UCSDP, RedisServer, Service, environment, until
from tests.service.proxy import nginx
from ucsdp import Client
from ucsdp.jobs import layout, requests
from ucsdp.jobs.readiness import COMMANDS
from ucsdp.jobs.store import Store

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")

# No more than what the start checks, so that a command that it doesn't know of fails these tests.
RIGHTS = ["~ucsdp:*", "~rq:*", "&ucsdp:changed", "+eval", "+publish", "+subscribe", "+info", "+client"]
RIGHTS += [f"+{command.split()[0]}" for command in COMMANDS.split(";")]


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with RedisServer(
        tmp_path_factory.mktemp("redis"), "--user", "ucsdp", "on", ">pass-word", *RIGHTS
    ) as redis:
        yield redis


@pytest.fixture(scope="module")
def service(redis, tmp_path_factory):
    url = redis.url.replace("//:", "//ucsdp:")
    with Service(tmp_path_factory.mktemp("api"), workers=0, redis_url=url, root_path="ucsdp/") as service:
        yield service


@contextmanager
def worker(service, *flags, **settings):
    command = [*UCSDP, "worker", "--redis-url", service.store_url, *flags]
    with (
        service.log_file.open("ab") as log,
        subprocess.Popen(command, env=environment(**settings), stderr=log) as process,
    ):
        try:
            until(service.client.workers, "the worker", 240)
            yield process
            process.terminate()
            assert process.wait(30) == 0
        finally:
            process.kill()
    assert_problem(service.http.get("/readyz"), 503, "no-worker")
    assert not [entry for entry in service.logs() if entry["level"] == "error"]


def fill(service, redis):
    """Submit jobs until the store, which is still under its limit, refuses one."""
    limit = redis.admin.info("memory")["used_memory"] + 2_000_000
    redis.admin.config_set("maxmemory", limit)
    bulky = TINY | {"metadata": {"noise": random.Random(1).randbytes(100_000).hex()}}
    accepted = []
    while (response := service.http.post("/v1/jobs", json=bulky)).status_code == 202:
        accepted.append(response.json()["id"])
        assert len(accepted) < 100
    assert "full" in assert_problem(response, 503, "store-unavailable")["detail"]
    assert len(accepted) > 2 and "OOM" not in str(redis.admin.info("errorstats"))
    return accepted


def test_one_worker_lasts_through_a_full_store_and_restarts_and_hands_its_job_back(service, redis, tmp_path):
    solved, stopped, *others = fill(service, redis)
    redis.admin.config_set("maxmemory", 1)  # As if another program had filled it.
    assert "full" in assert_problem(service.http.get("/readyz"), 503, "store-unavailable")["detail"]
    assert service.http.get("/readyz?scope=api").is_success and service.http.get("/metrics").is_success
    service.client.stop(stopped)
    assert service.client.wait(stopped).outcome == "no_solution"
    assert service.client.cancel(others[0]).status == "cancelled"
    for job_id in others:
        service.client.delete(job_id)

    with worker(service, alive_file=tmp_path / "alive"):
        assert service.client.wait(solved).total_cost == pytest.approx(TINY_COST)
        assert {each["object"] for each in redis.admin.acl_log()} == {"config|get"}
        redis.admin.config_set("maxmemory", 0)
        assert service.http.get("/readyz").is_success
        redis.kill()  # With the worker idle.
        redis.start()

        job = start_endless(service.client)
        redis.kill()
        (tmp_path / "alive").unlink()
        for response in (
            service.http.post("/v1/jobs", json=TINY),
            service.http.get(f"/v1/jobs/{job.id}"),
            service.http.get(f"/v1/jobs/{job.id}/events"),
            service.http.get("/readyz"),
        ):
            assert_problem(response, 503, "store-unavailable")
            assert int(response.headers["retry-after"]) > 0
        assert service.http.get("/healthz").status_code == 200
        until((tmp_path / "alive").exists, "a sign of life while the store is away")
        redis.start()
        after = service.client.status(job.id, wait=1)
        assert (after.status, after.attempt) == ("running", 1)
    after = service.client.status(job.id)
    assert (after.status, after.attempt) == ("queued", 1)
    assert 'ucsdp_retries_total{cause="shutdown"} 1.0' in service.http.get("/metrics").text
    service.client.stop(job.id)
    assert service.client.wait(job.id).total_cost <= job.upper_bound
    audited_events(service.client, job.id)
    assert "pass-word" not in service.log_file.read_text()
    assert not service.settings["data_dir"].exists()


def test_the_retention_frees_a_full_store(redis):
    store = Store(redis.url.removesuffix("0") + "1")  # Apart from the service's.
    job_id = submit(store)
    store.change(job_id, requests.cancel)
    store.redis.zadd(layout.ENDED, {job_id: 0})
    store.redis.set(layout.ATTENDED, store.now_s())
    redis.admin.config_set("maxmemory", 1)
    try:
        expire(store, 86_400)
    finally:
        redis.admin.config_set("maxmemory", 0)
    assert not store.records([job_id])


def test_a_store_that_takes_no_writes_is_not_ready(service, redis):
    with socket.socket() as reserved:  # Bound and not listening: a primary of ours that never answers.
        reserved.bind(("127.0.0.1", 0))
        redis.admin.replicaof(*reserved.getsockname())
        assert_problem(service.http.get("/readyz?scope=api"), 503, "store-unavailable")
        assert_problem(service.http.post("/v1/jobs", json=TINY), 503, "store-unavailable")
        redis.admin.replicaof("NO", "ONE")
    assert service.http.get("/readyz?scope=api").is_success


@pytest.fixture(scope="module")
def high_worker(service):
    with worker(service, "--min-priority", "high", job_memory_mb=1):
        yield


def test_a_worker_for_high_priority_passes_other_jobs_and_holds_its_own_to_the_memory_cap(
    service, high_worker
):
    passed = service.client.submit(TINY)
    job = service.client.submit(endless(), {"gap": 0}, priority="high")
    job = service.client.status(job.id, wait=60)
    assert (job.status, job.attempt, job.error.type) == ("failed", 1, "urn:ucsdp:problem:memory-limit")
    assert "memory" in job.error.detail
    assert service.http.get(f"/v1/jobs/{job.id}/result").status_code == (200 if job.upper_bound else 409)
    audited_events(service.client, job.id)
    assert service.client.cancel(passed.id).attempt == 0


@pytest.fixture(scope="module")
def proxied(service, tmp_path_factory):
    if not shutil.which("nginx"):
        pytest.skip("nginx is not installed")
    with nginx(tmp_path_factory.mktemp("nginx"), service) as url:
        yield url


def test_addresses_and_a_live_stream_pass_through_nginx(proxied):
    with httpx.Client(base_url=proxied.removesuffix("/ucsdp"), verify=NO_CERTIFICATES) as http:
        job = http.get(http.post("/ucsdp/v1/jobs", json=TINY).headers["location"]).json()
        links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", http.get("/ucsdp/docs").text)
        assert len(links) == 4 and all(http.get(link).is_success for link in links)
        assert http.get("/ucsdp/openapi.json").json()["servers"] == [{"url": "/ucsdp"}]
        assert http.put("/ucsdp/v1/jobs").headers["allow"] == "POST, GET"
    with Client(proxied) as client:
        events = client.events(job["id"])
        assert next(events).data.status == "queued"  # While the stream is open, so nginx holds nothing back.
        client.cancel(job["id"])
        assert [event.data.status for event in events] == ["cancelled"]


def test_the_page_shows_the_queue_and_drains_a_worker_through_nginx(service, high_worker, proxied, tab):  # noqa: F811
    page, (worker,) = tab.page, service.client.workers()
    jobs = [service.client.submit(TINY, name=name) for name in ("first", "<b>second</b>")]
    page.goto(proxied)
    page.get_by_role("link", name="Service").click()
    tab.button(f"Drain {worker.name}").click()
    tab.expect(tab.card("Workers").locator(".badge")).to_have_text("Drained")
    tab.button(f"Resume {worker.name}").click()
    tab.expect(tab.card("Workers").locator(".badge")).to_have_text("Idle")
    tab.card("Queue").get_by_role("link", name="<b>second</b>").click()
    tab.expect(page.locator(".heading")).to_contain_text("in place 2 of the queue")
    for job in jobs:
        service.client.cancel(job.id)
    tab.shows_state("Cancelled")
