"""The rules of the store, on a real server, with the test in the roles of the API and the workers."""

import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from redis import RedisError

from tests.service.cases import TINY
from tests.service.harness import until
from ucsdp.jobs import layout, requests
from ucsdp.jobs.attempts import Attempt
from ucsdp.jobs.change import Change, PackedResult
from ucsdp.jobs.embedded import reserve_folder
from ucsdp.jobs.errors import QueueFullError, StaleAttemptError, StoreError
from ucsdp.jobs.readiness import await_store, check_format
from ucsdp.jobs.reaper import Reaper
from ucsdp.jobs.store import Store
from ucsdp.model.options import Options
from ucsdp.model.result import Iteration, Result

SUBMISSION = requests.Submission("tiny", Options(), 9, layout.pack(json.dumps(TINY)))
RESULT = PackedResult.of(Result(outcome="no_solution"))


@pytest.fixture
def store(tmp_path):
    with reserve_folder(tmp_path) as embedded, subprocess.Popen(embedded.command()) as server:
        try:
            await_store(store := Store(embedded.url), patience_s=30)
            yield store
        finally:
            server.kill()


def submit(store, max_queued=100):
    return requests.submit(store, "owner", SUBMISSION, None, max_queued)


def take(store):
    attempt = Attempt(store, store.queue.pop_job_id())
    attempt.claim("worker")
    return attempt


def step(index):
    return Iteration(index=index, phase="branch", order=0, lower_bound=1, upper_bound=2, gap=0.5, elapsed_s=0)


def kinds(store, job_id):
    return [event.kind for event in store.events(job_id)]


def test_a_stale_attempt_can_change_nothing(store):
    job_id = submit(store)
    stale = take(store)
    stale.release("it died")
    current = take(store)
    before = store.record(job_id), store.events(job_id)
    for write in (
        lambda: stale.claim("worker"),
        lambda: stale.report(b"schedule", [step(0)]),
        lambda: stale.report(None, [], RESULT),
    ):
        with pytest.raises(StaleAttemptError):
            write()
    stale.release("it died again")
    assert not stale.beat()
    assert (store.record(job_id), store.events(job_id)) == before
    assert store.progress(job_id) == (None, [])
    assert store.redis.zrange(layout.BEATS, 0, -1) == [current.ticket.encode()]


def test_writes_sent_twice_count_once(store):
    job_id = submit(store)
    attempt = take(store)
    attempt.claim("worker")
    with pytest.raises(StaleAttemptError):
        attempt.claim("another worker")
    attempt.report(None, [step(0)])
    attempt.report(None, [step(0), step(1)])
    attempt.report(None, [step(0), step(1)], RESULT)
    with pytest.raises(StaleAttemptError):
        attempt.report(None, [step(0), step(1)], RESULT)
    assert kinds(store, job_id) == ["status", "status", "iteration", "iteration", "result", "status"]


def test_a_job_that_is_put_back_goes_first_and_a_shutdown_is_no_fault(store):
    first, _ = submit(store), submit(store)
    for _ in range(5):
        attempt = take(store)
        assert attempt.job_id == first
        attempt.release(None)
    job = store.record(first).job
    assert (job.status, job.attempt, job.error) == ("queued", 5, None)


def test_the_reaper_spares_a_live_attempt_and_charges_a_dead_one_no_downtime(store):
    dead_id, live_id = submit(store), submit(store)
    dead, live = take(store), take(store)
    time.sleep(0.2)
    dead.beat()
    ran_s = store.now_s() - store.record(dead_id).attempt_began_s
    reaper = Reaper(store, lease_s=1)

    def reaped():
        assert live.beat()
        reaper.sweep()
        return store.record(dead_id).job.status == "queued"

    until(reaped, "the reaper")
    assert 0.2 <= store.record(dead_id).spent_s <= ran_s
    assert store.record(live_id).ticket == live.ticket


def test_a_ticket_lost_before_its_claim_is_issued_anew(store):
    job_id = submit(store)
    lost = Attempt(store, store.queue.pop_job_id())
    reaper = Reaper(store, lease_s=1)
    until(lambda: reaper.sweep() or store.queue.count, "a new ticket")
    with pytest.raises(StaleAttemptError):
        lost.claim("a worker that was only slow")
    assert take(store).job_id == job_id
    assert kinds(store, job_id) == ["status", "status"]


def test_the_queue_limit_holds_against_simultaneous_submissions(store):
    with ThreadPoolExecutor(12) as pool:
        errors = [future.exception() for future in [pool.submit(submit, store, 5) for _ in range(24)]]
    assert errors.count(None) == store.queue.count == 5
    assert all(isinstance(error, QueueFullError) for error in errors if error)


def test_removing_a_job_leaves_nothing_of_it(store):
    idempotency = layout.Idempotency(key_sha256="key", request_sha256="request")
    job_id = requests.submit(store, "owner", SUBMISSION, idempotency, 10)
    store.change(job_id, Change.remove)
    assert {key.decode() for key in store.redis.scan_iter()} == {layout.FORMAT_KEY, layout.TALLY, "rq:queues"}


def test_a_store_out_of_memory_takes_no_part_of_a_job(store):
    store.redis.config_set("maxmemory", 1)
    with pytest.raises(RedisError):
        submit(store)
    assert store.redis.keys() == [layout.FORMAT_KEY.encode()]


def test_a_later_format_is_refused(store):
    store.redis.set(layout.FORMAT_KEY, 2)
    with pytest.raises(StoreError, match="format 2"):
        check_format(store)
