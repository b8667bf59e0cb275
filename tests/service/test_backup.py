"""Backup and restore, between the embedded store and Redis."""

import shutil
import zipfile

import pytest

from tests.service.cases import RESULT, TINY, command, contents, step, submit, take
from tests.service.harness import RedisServer
from ucsdp import InputError
from ucsdp.jobs import backup, layout, requests
from ucsdp.jobs.change import Change
from ucsdp.jobs.embedded import reach
from ucsdp.jobs.errors import StoreError
from ucsdp.jobs.migration import migrate
from ucsdp.jobs.store import Store


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """An archive of jobs in every state, their ids, and what the store held."""
    folder = tmp_path_factory.mktemp("backup")
    with reach(folder / "data") as store:
        migrate(store)
        jobs = {"ended": submit(store, webhook_url="http://hooks.test/"), "running": submit(store)}
        take(store).report(None, [step(0)], RESULT)
        take(store).report(layout.pack("{}"), [step(0)])
        jobs |= {"queued": submit(store, owner="other", priority="high"), "stopped": submit(store)}
        store.change(jobs["stopped"], requests.stop)
        store.redis.zadd(layout.ENDED, {jobs["ended"]: 0})  # Long past any retention.
        assert backup.back_up(store, folder / "jobs.zip") == 4
        return folder / "jobs.zip", jobs, contents(store)


def restore(store, file):
    migrate(store)
    with backup.opened(file) as archive:
        return backup.restore(store, archive)


@pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")
def test_a_backup_of_the_embedded_store_is_restored_into_redis(saved, tmp_path):
    file, jobs, before = saved
    with RedisServer(tmp_path) as redis:
        store = Store(redis.url)
        redis.admin.config_set("maxmemory", 1)
        with pytest.raises(StoreError, match="full after 0 of 4"):
            restore(store, file)
        redis.admin.config_set("maxmemory", 0)
        assert restore(store, file) == backup.Restored(added=4, present=0)
        after = contents(store)
        changed = {key for key in before.keys() | after.keys() if before.get(key) != after.get(key)}
        running = layout.record_key(jobs["running"])
        assert {key for key in changed if ":job:" in key or ":call:" in key} == {running, f"{running}:events"}
        assert {layout.TALLY, layout.RESERVED, layout.index_key("owner")}.isdisjoint(changed)
        assert store.redis.zscore(layout.ENDED, jobs["ended"]) > store.now_s() - 600
        assert store.scored_until(layout.DUE, store.now_s()) == [jobs["stopped"]]
        assert store.scored_until(layout.WEBHOOKS, store.now_s()) == [jobs["ended"]]
        assert [take(store).job_id for _ in range(2)] == [jobs["queued"], jobs["running"]]
        assert store.record(jobs["running"]).faults == 0

        store.change(jobs["ended"], Change.remove)
        assert restore(store, file) == backup.Restored(added=1, present=3)
        assert store.record(jobs["queued"]).job.status == "running"


def test_a_damaged_backup_is_refused_whole(saved, tmp_path):
    whole = saved[0].read_bytes()
    inside = whole.index(b"instance.json.gz") + 40
    zipfile.ZipFile(tmp_path / "other.zip", "w").close()
    for content in (whole[:-30], whole[:inside] + b"????" + whole[inside + 4 :], b"", None):
        if content is not None:
            (tmp_path / "bad.zip").write_bytes(content)
        file = tmp_path / ("other.zip" if content is None else "bad.zip")
        with pytest.raises(InputError, match="no backup"), backup.opened(file):
            pass


def test_the_commands_save_a_running_service_and_restore_into_a_new_folder(idle, tmp_path):
    job = idle.client.submit(TINY, idempotency_key="monday")
    file = tmp_path / "new" / "jobs.zip"
    assert "Saved" in command("backup", file, "--data-dir", idle.settings["data_dir"]).stdout
    assert file.stat().st_mode & 0o077 == 0
    assert "Restored" in command("restore", file, data_dir=tmp_path / "data").stdout
    with reach(tmp_path / "data") as store:
        record = store.record(job.id)
        assert store.job(job.id, record.owner) == job
        assert requests.replay(store, record.owner, record.idempotency) == job.id
        (notes := tmp_path / "notes.txt").write_text("mine")
        with pytest.raises(InputError, match="is no backup"):
            backup.back_up(store, notes)
