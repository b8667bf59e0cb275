"""What is checked of a real Redis at the start, and how a client finds a new primary under the same name."""

import shutil
import tempfile
from pathlib import Path

import pytest
from redis import ReadOnlyError

from tests.service.harness import PASSWORD, RedisServer, free_port
from ucsdp import InputError
from ucsdp.jobs import readiness
from ucsdp.jobs.errors import StoreError
from ucsdp.jobs.readiness import RIGHTS, await_store
from ucsdp.jobs.settings import read_settings
from ucsdp.jobs.store import Store

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as redis:
        yield redis


def as_user(redis, rights):
    redis.admin.execute_command("ACL", "SETUSER", "limited", "reset", "on", ">word", *rights.split())
    return Store(f"redis://limited:word@127.0.0.1:{redis.port}/0")


@pytest.mark.parametrize(
    "rights",
    [
        f"{RIGHTS} resetchannels",
        f"{RIGHTS} -subscribe",
        f"{RIGHTS} -@scripting",
        f"{RIGHTS} -xadd",
        f"{RIGHTS} resetkeys ~ucsdp:*",
        "~* &* +@read +@connection",
    ],
)
def test_a_user_that_lacks_a_right_is_told_which_to_grant(redis, rights):
    with pytest.raises(StoreError, match="lacks a right") as raised:
        await_store(as_user(redis, rights), patience_s=30)
    assert RIGHTS in str(raised.value)


def test_what_cannot_be_checked_is_said(redis, caplog):
    await_store(as_user(redis, RIGHTS), patience_s=0)
    assert not caplog.messages
    await_store(as_user(redis, "~* &* +@all -@dangerous"), patience_s=0)
    assert "durability can't be checked" in caplog.text and "hides INFO" in caplog.text


def test_an_old_version_is_refused(redis, monkeypatch):
    monkeypatch.setattr(readiness, "_OLDEST", (99, 0))
    with pytest.raises(StoreError, match="upgrade it"):
        await_store(Store(redis.url), patience_s=0)


def test_a_cluster_is_refused(tmp_path):
    with RedisServer(tmp_path, "--cluster-enabled", "yes", "--cluster-port", free_port()) as redis:
        for url in (redis.url, redis.url.removesuffix("0") + "1"):
            with pytest.raises(StoreError, match="cluster mode"):
                await_store(Store(url), patience_s=30)


def test_a_name_that_now_leads_to_another_primary_is_followed():
    """A link to a socket's folder stands in for the DNS name of a hosted Redis."""
    with (
        tempfile.TemporaryDirectory() as folder,  # Short enough for a socket's path.
        RedisServer(Path(folder, "a"), "--unixsocket", "redis.sock") as old,
        RedisServer(Path(folder, "b"), "--unixsocket", "redis.sock") as new,
    ):
        (name := Path(folder, "primary")).symlink_to("a")
        store = Store(f"unix://:{PASSWORD}@{name}/redis.sock")
        await_store(store, patience_s=0)
        old.admin.replicaof("127.0.0.1", new.port)
        with pytest.raises(StoreError, match="takes no writes"):
            await_store(Store(old.url), patience_s=0)
        name.unlink()
        name.symlink_to("b")
        with pytest.raises(ReadOnlyError):
            store.check_writable()
        store.redis.set("ucsdp:mark", 1)
        assert new.admin.get("ucsdp:mark") == b"1"


@pytest.mark.parametrize("rest", ["host", "/name", "host:port/name", "host/name/first"])
def test_a_bad_sentinel_url_is_explained(rest):
    with pytest.raises(InputError, match="HOST:PORT/NAME"):
        read_settings(redis_url=f"redis+sentinel://{rest}")
