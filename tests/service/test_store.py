"""The rules of the store, on a real server, with the test in the roles of the API and the workers."""

import json
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from ucsdp.app.upkeep import fallback
from ucsdp.app.upkeep.retention import expire

from tests.service.cases import RESULT, SUBMISSION, TINY, step, submit, take
from tests.service.harness import until
from ucsdp.decomposition import kernel
from ucsdp.jobs import layout, requests, room
from ucsdp.jobs.attempts import next_attempt
from ucsdp.jobs.change import Change
from ucsdp.jobs.embedded import reach
from ucsdp.jobs.errors import QueueFullError, StaleAttemptError, StoreError, StoreFullError
from ucsdp.jobs.readiness import await_store
from ucsdp.jobs.reaper import Reaper


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with reach(tmp_path_factory.mktemp("store")) as store:
        store.redis.config_set("appendonly", "no")
        yield store


@pytest.fixture
def store(server):
    server.redis.config_set("maxmemory", 0)
    server.redis.flushall()
    await_store(server, patience_s=30)
    return server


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
        stale.hand_over,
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
    attempt.report(None, [step(0)])
    attempt.report(None, [step(0), step(1)])
    attempt.report(None, [step(0), step(1)], RESULT)
    with pytest.raises(StaleAttemptError):
        attempt.report(None, [step(0), step(1)], RESULT)
    assert kinds(store, job_id) == ["status", "status", "iteration", "iteration", "result", "status"]


def test_a_job_that_is_put_back_goes_first_and_a_shutdown_is_no_fault(store):
    first, _, _ = submit(store), submit(store), submit(store, owner="other")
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
    reaper = Reaper(store, lease_s=0.3)

    def reaped():
        assert live.beat()
        reaper.sweep()
        return store.record(dead_id).job.status == "queued"

    until(reaped, "the reaper")
    assert 0.2 <= store.record(dead_id).spent_s <= ran_s
    assert store.record(live_id).ticket == live.ticket


def test_of_two_workers_that_pick_one_job_only_the_first_gets_it(store):
    job_id = submit(store)
    slow = next_attempt(store)
    assert take(store).job_id == job_id
    with pytest.raises(StaleAttemptError):
        slow.claim("a worker that was slower")
    assert kinds(store, job_id) == ["status", "status"] and next_attempt(store) is None


def test_priorities_go_first_and_owners_take_turns(store):
    for name in ("sweep 1", "sweep 2", "sweep 3", "other 1", "other 2"):
        submit(store, owner=name.split()[0], name=name)
    submit(store, owner="other", name="low", priority="low")
    assert next_attempt(store, "high") is None
    submit(store, owner="sweep", name="market", priority="high")
    order = [take(store, "high"), take(store)]
    submit(store, owner="late", name="late")
    order += [take(store) for _ in range(6)]
    names = [attempt.record().job.name for attempt in order]
    assert names == ["market", "sweep 1", "other 1", "late", "sweep 2", "other 2", "sweep 3", "low"]


def test_jobs_start_in_the_order_of_the_places_that_they_show(store):
    chance = random.Random(1)
    for _ in range(40):
        job_id = submit(store, owner=chance.choice("abc"), priority=chance.choice(["high", "normal", "low"]))
        if chance.random() < 0.2:
            take(store)
        elif chance.random() < 0.2:
            store.change(job_id, requests.cancel)
    queued = [job_id.decode() for job_id in store.redis.zrange(layout.QUEUED, 0, -1)]
    places = {job_id: store.job(job_id, None).queue_position for job_id in queued}
    assert [places[take(store).job_id] for _ in queued] == list(range(1, len(queued) + 1))


def test_a_full_queue_of_lower_priority_does_not_shut_out_a_higher_one(store):
    submit(store, 1)
    for priority in ("normal", "low"):
        with pytest.raises(QueueFullError):
            submit(store, 1, priority=priority)
    submit(store, 1, priority="high")


def test_a_job_that_was_evicted_does_not_block_its_line(store):
    lost, kept = submit(store), submit(store)
    store.redis.delete(layout.record_key(lost))
    assert take(store).job_id == kept


def test_the_queue_limit_holds_against_simultaneous_submissions(store):
    with ThreadPoolExecutor(12) as pool:
        errors = [future.exception() for future in [pool.submit(submit, store, 5) for _ in range(24)]]
    assert errors.count(None) == store.redis.zcard(layout.QUEUED) == 5
    assert all(isinstance(error, QueueFullError) for error in errors if error)


def test_removing_a_job_leaves_nothing_of_it(store):
    idempotency = layout.Idempotency(key_sha256="key", request_sha256="request")
    job_id = requests.submit(store, "owner", SUBMISSION, idempotency, 10)
    store.change(job_id, Change.remove)
    kept = {layout.FORMAT_KEY, layout.TALLY, layout.RESERVED, layout.turns_key("normal")}
    assert {key.decode() for key in store.redis.scan_iter()} == kept
    assert store.redis.get(layout.RESERVED) == b"0"


@pytest.mark.parametrize("info", ["shown", "hidden"])
def test_a_store_out_of_memory_takes_no_part_of_a_job(store, info):
    store.redis.config_set("maxmemory", 1)
    store.redis.execute_command("ACL", "SETUSER", "default", "+info" if info == "shown" else "-info")
    try:
        with pytest.raises(StoreFullError):
            submit(store)
    finally:
        store.redis.execute_command("ACL", "SETUSER", "default", "+@all")
    assert store.redis.keys() == [layout.FORMAT_KEY.encode()]


def test_room_is_set_aside_for_results_and_the_last_of_it_for_the_high_priority(store):
    store.redis.config_set("maxmemory", 1000 * room.result_bytes(10**5))
    accepted = [submit(store, cells=89 * 10**6)]
    with pytest.raises(StoreFullError):
        submit(store, cells=2 * 10**6)
    accepted.append(submit(store, cells=2 * 10**6, priority="high"))
    store.change(accepted[0], requests.cancel)
    submit(store, cells=2 * 10**6)


def test_a_later_format_is_refused(store):
    store.redis.set(layout.FORMAT_KEY, 3)
    with pytest.raises(StoreError, match="format 3"):
        await_store(store, patience_s=1)


def test_time_without_an_api_does_not_count_towards_the_retention(store):
    day_s = 86_400
    ages = {submit(store): days for days in (2.5, 7.5, 9.5)}

    def left_after(days_away):
        now_s = store.now_s()
        store.redis.set(layout.ATTENDED, now_s - days_away * day_s)
        store.redis.zadd(layout.ENDED, {job_id: now_s - age * day_s for job_id, age in ages.items()}, xx=True)
        expire(store, 7 * day_s)
        since = store.redis.zrange(layout.ENDED, 0, -1, withscores=True)
        return sorted(round((now_s - since_s) / day_s, 1) for _, since_s in since)

    for job_id in ages:
        store.change(job_id, requests.cancel)
    assert left_after(8) == [0, 0, 0]
    assert left_after(2) == [0.5, 5.5]
    assert left_after(0) == [2.5]


def fallback_of(store, instance, start):
    job_id = submit(store, instance=layout.pack(json.dumps(instance)), start=layout.pack(json.dumps(start)))
    fallback.prepare(job_id, store)
    return store.snapshot(job_id, "fallback")


def test_the_fallback_of_a_large_job_waits_for_no_compiler_and_begins_no_search(store, monkeypatch):
    periods = kernel.LARGE // 2
    instance = TINY | {"periods": periods, "buses": [{"id": "town", "demand_mw": 90}]}
    monkeypatch.setattr(kernel, "is_cached", lambda: False)
    monkeypatch.setattr(kernel, "load", lambda *_: pytest.fail("it asked for the compiled code"))
    result = fallback_of(store, instance, {"coal": [1] * periods, "gas": [0] * periods})
    assert result.total_cost == pytest.approx(500 + periods * (200 + 90 * 20))
    result = fallback_of(store, instance, {"coal": [0] * periods, "gas": [1] * periods})
    assert result.outcome == "no_solution" and "no feasible dispatch" in result.warnings[-1].message


def test_a_fallback_that_hangs_is_given_up(store, monkeypatch):
    over = threading.Event()
    monkeypatch.setattr("ucsdp.engine.fallback.dispatch_start", lambda _: over.wait(30))
    monkeypatch.setattr(fallback, "_LONGEST_S", 0.01)
    result = fallback_of(store, TINY, {})
    over.set()
    assert result.outcome == "no_solution" and "took over" in result.warnings[-1].message
