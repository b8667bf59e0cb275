"""A service on a primary and a replica, which Sentinel fails over while a job runs."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.cases import TINY, TINY_COST, assert_problem, audited_events, held_running
from tests.service.harness import PASSWORD, Service, until
from tests.service.sentinel import Replicated
from ucsdp.jobs.errors import StoreError
from ucsdp.jobs.readiness import await_store
from ucsdp.jobs.store import Store

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    with Replicated(tmp_path_factory.mktemp("sentinel"), down_after_ms=20_000) as group:
        yield group


def test_no_accepted_job_is_lost_and_no_attempt_is_repeated(group, tmp_path):
    with Service(tmp_path, redis_url=group.url, min_replicas=1) as service, ThreadPoolExecutor() as pool:
        with held_running(service) as job:
            queued = service.client.submit(TINY)
            live = pool.submit(list, service.client.events(queued.id))
            group.switch_over()
            late = service.client.submit(TINY)  # Accepted once the old primary has become a replica.
            old = group.crash()
            until(lambda: service.http.get("/readyz?scope=api").is_success, "the API to follow")
            refused = pool.submit(service.http.post, "/v1/jobs", json=TINY)
        for each in (queued, late):
            assert service.client.status(each.id, wait=60).upper_bound == pytest.approx(TINY_COST)
        assert "replicas" in assert_problem(refused.result(), 503, "store-unavailable")["detail"]
        group.rejoin(old)
        assert live.result() == audited_events(service.client, queued.id)
        assert [(each.id, each.outcome, each.attempt) for each in service.client.list()] == [
            (each.id, "optimal", 1) for each in (late, queued, job)
        ]
        audited_events(service.client, job.id)
    assert not [entry for entry in service.logs() if entry["level"] == "error"]
    assert PASSWORD not in service.log_file.read_text()


def test_a_sentinel_in_place_of_the_store_is_recognised(group):
    with pytest.raises(StoreError, match=r"redis\+sentinel://"):
        await_store(Store(group.sentinel.url), patience_s=0)
