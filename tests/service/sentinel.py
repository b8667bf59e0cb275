"""A real primary and its replica under Sentinel, on loopback."""

import socket
from contextlib import ExitStack, suppress
from pathlib import Path

from redis import RedisError

from .harness import PASSWORD, RedisServer, answer, until


class SentinelServer(RedisServer):
    def __init__(self, folder, primary, down_after_ms):
        super().__init__(folder)
        (self.folder / "sentinel.conf").write_text(
            f"bind 127.0.0.1\nport {self.port}\nrequirepass {PASSWORD}\n"
            f"sentinel monitor jobs 127.0.0.1 {primary.port} 1\nsentinel auth-pass jobs {PASSWORD}\n"
            f"sentinel down-after-milliseconds jobs {down_after_ms}\nsentinel failover-timeout jobs 5000\n"
        )

    def start(self):
        self._launch("sentinel.conf", "--sentinel")
        # By default it asks the servers for their state only every 10 s. Redis 6 has no such knobs.
        with suppress(RedisError):
            quick = ["info-period", "200", "ping-period", "100", "publish-period", "300"]
            self.admin.execute_command("SENTINEL", "DEBUG", *quick)


class Replicated:
    """A primary and a replica, and a Sentinel. `url` also names a Sentinel that is down."""

    def __init__(self, folder, down_after_ms=2000):
        self.folder, self._down_after_ms = Path(folder), down_after_ms

    def __enter__(self):
        with ExitStack() as stack:
            self.servers = [stack.enter_context(RedisServer(self.folder / name)) for name in "ab"]
            self.servers[1].follow(self.servers[0])
            self.sentinel = stack.enter_context(
                SentinelServer(self.folder / "sentinel", self.servers[0], self._down_after_ms)
            )
            down = stack.enter_context(socket.socket())  # Bound and not listening: ours, and sure to refuse.
            down.bind(("127.0.0.1", 0))
            self._stack = stack.pop_all()
        hosts = f"127.0.0.1:{down.getsockname()[1]},127.0.0.1:{self.sentinel.port}"
        self.url = f"redis+sentinel://:{PASSWORD}@{hosts}/jobs/0?sentinel_password={PASSWORD}"
        return self

    def __exit__(self, *_):
        self._stack.close()

    @property
    def primary(self):
        port = self.sentinel.admin.sentinel_master("jobs")["port"]
        return next(server for server in self.servers if server.port == port)

    @property
    def replica(self):
        primary = self.primary
        return next(server for server in self.servers if server is not primary)

    def await_health(self):
        def promotable():
            replicas = self.sentinel.admin.sentinel_slaves("jobs")
            calm = self.sentinel.admin.sentinel_master("jobs")["flags"] == "master"
            return calm and [(each["flags"], each["master-link-status"]) for each in replicas] == [
                ("slave", "ok")
            ]

        until(promotable, "Sentinel to know the replica", 120)
        self.replica.await_link()

    def switch_over(self):
        """A planned failover: the old primary stays up, and takes writes until Sentinel demotes it."""
        self.await_health()
        old, order = self.primary, ("SENTINEL", "FAILOVER", "jobs")
        until(lambda: answer(lambda: self.sentinel.admin.execute_command(*order)), "Sentinel to agree")
        until(lambda: self.primary is not old, "the new primary", 120)

    def crash(self):
        """Kill the primary, and return it once the replica has taken its place."""
        self.await_health()
        (old := self.primary).kill()
        # Quick to judge only now: at other times it would take a busy machine for a dead primary.
        self.sentinel.admin.sentinel_set("jobs", "down-after-milliseconds", 500)
        until(lambda: self.primary is not old, "the new primary", 120)
        self.sentinel.admin.sentinel_set("jobs", "down-after-milliseconds", self._down_after_ms)
        return old

    def rejoin(self, server):
        server.start("--replicaof", "127.0.0.1", self.primary.port)
