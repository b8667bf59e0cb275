"""A committed store of each format, as `kill -9` left it. Never write one again."""

import io
import json
import shutil
import subprocess
import sys
import tarfile
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest

from tests.service.cases import ROOT, TINY, TINY_COMMITMENT, TINY_COST, audited_events, contents, take
from tests.service.harness import Service
from ucsdp.jobs import backup, layout
from ucsdp.jobs.documents import STATUSES
from ucsdp.jobs.embedded import reach
from ucsdp.jobs.migration import migrate

HERE = Path(__file__).parent
FIRST_RELEASE = "e1a6477"

RELEASED_CLIENT = """
import json, sys
import ucsdp
assert ucsdp.__file__.startswith(sys.path[0])
with ucsdp.Client(sys.argv[1], "format-1-key") as client:
    instance = json.loads(sys.argv[2])
    job = client.submit(instance, {"gap": 0}, name="released")
    result = client.wait(job.id)
    events = list(client.events(job.id))
    assert list(client.events(job.id, last_event_id=events[-1].id)) == []
    assert client.result(job.id) == result and client.status(job.id).commitment == result.commitment
    assert client.list(limit=1)[0].id == client.stop(job.id).id == client.cancel(job.id).id
    assert ucsdp.verify(client.instance(job.id), result) == [] and len(client.tables(job.id)) == 4
    client.delete(job.id)
    costs = [result.total_cost]
    for job_id in sys.argv[3:]:  # Jobs of a later client.
        result = client.wait(job_id)
        assert client.result(job_id) == result and client.status(job_id).outcome == result.outcome
        assert job_id in [job.id for job in client.list()] and len(client.tables(job_id)) == 4
        costs.append(result.total_cost)
print(json.dumps(costs))
"""

# Its result has each kind of field that the first release doesn't know.
RICH = {
    "periods": 2,
    "buses": [{"id": "town", "demand_mw": 120}, {"id": "mine"}, {"id": "isle", "demand_mw": 50}],
    "lines": [
        {"id": name, "from_bus": "mine", "to_bus": "town", "reactance_pu": 0.1, "limit_mw": 70}
        for name in "ab"
    ],
    "links": [{"id": "cable", "from_bus": "town", "to_bus": "isle", "p_max_mw": 30}],
    "generators": [{"id": name, "bus": "mine", "p_max_mw": 200, "cost": {"linear": 20}} for name in "xy"],
    "storage": [
        {
            "id": "lake",
            "bus": "town",
            "capacity_mwh": 9,
            "charge_max_mw": 0,
            "discharge_max_mw": 5,
            "inflow_mw": 20,
        }
    ],
    "reserves": [{"id": "spin", "requirement_mw": 0}],
    "interfaces": [{"id": "gate", "lines": {"a": 1}, "max_mw": 10, "violation_per_mwh": 1}],
    "budgets": [{"id": "co2", "usage": {"x": 1, "y": 1}, "max": 100, "violation_cost": 1}],
    "contingencies": [
        {"id": "trip", "generators": ["x"]},
        {"id": "fault", "line": "a", "overload_per_mwh": 1},
    ],
    "penalties": {"unserved_per_mwh": 1000},
}
NEW_FIELDS = {"links", "interface_mw", "interface_violation_mw", "budget_use", "budget_violation"}
NEW_FIELDS |= {"pickup_mw", "contingency_overload_mw"}


def copy_of(number, folder):
    shutil.copytree(HERE / f"store-format-{number}" / "appendonlydir", folder / "appendonlydir")
    return folder


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """Its jobs are far older than the retention, as those of an old backup are. Its key now has an owner."""
    folder = tmp_path_factory.mktemp("format")
    with reach(copy_of(1, folder / "data")) as store:
        store.redis.zadd(layout.ENDED, dict.fromkeys(store.redis.zrange(layout.ENDED, 0, -1), 0))
    (keys := folder / "keys.toml").write_text('[owners.desk]\nkeys = ["format-1-key", "new-key"]')
    with Service(folder, api_keys="new-key", keys_file=keys, lease_s=5) as service:
        yield service


def test_a_store_of_format_1_opens_and_its_queue_is_finished(upgraded):
    jobs = {job.name: upgraded.client.status(job.id, wait=120) for job in upgraded.client.list()}
    assert {name: (job.status, job.attempt) for name, job in jobs.items()} == {
        "succeeded": ("succeeded", 1),
        "failed": ("failed", 3),
        "cancelled": ("cancelled", 0),
        "running": ("succeeded", 2),
        "queued": ("succeeded", 1),
    }
    for name, job in jobs.items():
        audited_events(upgraded.client, job.id)
        if name != "cancelled":
            assert job.commitment == TINY_COMMITMENT
            assert upgraded.client.result(job.id).total_cost == pytest.approx(TINY_COST)
    body = (HERE / "store-format-1" / "request.json").read_bytes()
    again = upgraded.http.post("/v1/jobs", content=body, headers={"Idempotency-Key": "first"})
    assert again.json()["id"] == jobs[json.loads(body)["name"]].id
    next_day = upgraded.client.solve(TINY, initial_from={"job": jobs["succeeded"].id, "period": 3})
    assert next_day.total_cost == pytest.approx(TINY_COST - 500)


def test_the_client_of_the_first_release_works(upgraded, tmp_path):
    export = shutil.which("git") and subprocess.run(
        ["git", "archive", FIRST_RELEASE, "ucsdp"], cwd=ROOT, capture_output=True
    )
    if not export or export.returncode:
        pytest.skip("the first release is not in this checkout's history")
    with tarfile.open(fileobj=io.BytesIO(export.stdout)) as archive:
        for member in archive:
            if member.isfile():
                (tmp_path / member.name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    (script := tmp_path / "pipeline.py").write_text(RELEASED_CLIENT)
    job = upgraded.client.submit(RICH, priority="high")
    rich = upgraded.client.wait(job.id)
    assert all(getattr(rich, name) for name in NEW_FIELDS) and rich.storage["lake"].spill_mw
    assert rich.prices.interfaces and rich.prices.budgets
    short = upgraded.client.submit(TINY, {"load_factor": 3})
    assert upgraded.client.wait(short.id).diagnosis[0].periods
    command = [sys.executable, script, upgraded.url, json.dumps(TINY), job.id, short.id]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [pytest.approx(TINY_COST), rich.total_cost, None]


class KilledError(Exception):
    pass


def test_a_migration_that_is_killed_at_any_step_is_finished_by_the_next(tmp_path, monkeypatch):
    with reach(copy_of(1, tmp_path)) as store:
        redis, send = store.redis, store.redis.execute_command
        redis.config_set("appendonly", "no")
        ended = redis.zrange(layout.ENDED, 0, 0)[0].decode()
        store.change(ended, lambda change: setattr(change.record, "webhook_url", "http://hooks.test/"))
        redis.zadd(layout.WEBHOOKS, {ended: 0})
        original, dumps = contents(store), {key: redis.dump(key) for key in redis.scan_iter()}
        migrate(store)
        migrated = contents(store)
        assert migrated[layout.call_key(ended)][b"url"] == b"http://hooks.test/"

        for steps in count():
            redis.flushall()
            for key, dump in dumps.items():
                redis.restore(key, 0, dump)
            left = iter(range(steps))

            def dying(*words, left=left, **options):
                if next(left, None) is None:
                    raise KilledError
                return send(*words, **options)

            with monkeypatch.context() as patch, suppress(KilledError):
                patch.setattr(redis, "execute_command", dying)
                migrate(store)
                break
            # The first release opens the store only if it is untouched.
            assert redis.get(layout.FORMAT_KEY) != b"1" or contents(store) == original
            migrate(store)
            assert contents(store) == migrated
        assert steps > 8


@pytest.mark.parametrize("number", [1, 2])
def test_a_backup_leaves_a_store_of_any_format_as_it_is_and_can_be_restored(tmp_path, number):
    with reach(copy_of(number, tmp_path / "old")) as old, reach(tmp_path / "new") as new:
        before = contents(old)
        assert backup.back_up(old, tmp_path / "jobs.zip") == 5 and contents(old) == before
        with backup.opened(tmp_path / "jobs.zip") as archive:
            backup.restore(new, archive)
        for job_id in old.scored_until(layout.ENDED, float("inf")):
            assert new.job(job_id, None) == old.job(job_id, None)
        assert [take(new).record().job.name for _ in range(2)] == ["running", "queued"]


def test_a_store_of_format_2_opens(tmp_path):
    with reach(copy_of(2, tmp_path)) as store:
        migrate(store)
        jobs = {job.name: job for job in store.page("@desk", None, None, 10).jobs}
        assert {name: job.status for name, job in jobs.items()} == {name: name for name in STATUSES}
        assert store.result(jobs["succeeded"].id).total_cost == pytest.approx(TINY_COST)
        assert (jobs["queued"].priority, jobs["queued"].queue_position) == ("low", 1)
        assert take(store).job_id == jobs["queued"].id
