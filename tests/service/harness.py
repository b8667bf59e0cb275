"""A real `ucsdp serve` for tests and benchmarks.

    with Service(tmp_path, workers=1, api_keys="secret") as service:
        service.client.solve(instance)      # a ucsdp.Client with the first key
        service.http.get("/v1/jobs")        # an httpx.Client with the same
        service.url

Keywords are settings: `max_queued=2` sets UCSDP_MAX_QUEUED.
"""

import json
import os
import re
import signal
import socket
import ssl
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from ucsdp.client import Client

UCSDP = [sys.executable, "-P", "-c", "from ucsdp.cli.main import main; main()"]

# Loading certificates costs more than a request does.
NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)

PASSWORD = "pass-word"

_MARKS = {"store": "valkey-server", "api": "ucsdp.app.server", "worker": "ucsdp.worker.main"}


def until(condition, what, timeout_s=60):
    """The first truthy value of `condition()`."""
    began = time.monotonic()
    while not (value := condition()):
        waited_s = time.monotonic() - began
        assert waited_s < timeout_s, f"gave up waiting for {what}"
        # Often at first, as most waits are short; then seldom, as asking takes from what is awaited.
        time.sleep(min(0.01 + waited_s / 10, 0.2))
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("UCSDP_")}
    return inherited | {f"UCSDP_{name.upper()}": str(value) for name, value in settings.items()}


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def children(process, recursive=False):
    with suppress(psutil.NoSuchProcess):
        return [child for child in process.children(recursive) if alive(child)]
    return []


def kill(*processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    until(lambda: not any(map(alive, processes)), "killed processes to end")


class Service:
    def __init__(self, folder, workers=1, **settings):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log_file = self.folder / "serve.log"
        self.settings = {"port": 0, "workers": workers, "data_dir": self.folder / "data", **settings}
        self.key = settings.get("api_keys", "").split(",")[0] or None
        self.process = self.url = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        self.client = Client(self.url, self.key)
        headers = {"Authorization": f"Bearer {self.key}"} if self.key else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=120, verify=NO_CERTIFICATES)
        return self

    def __exit__(self, *_):
        self.client.close()
        self.http.close()
        self.stop()

    def start(self, **settings):
        """Also starts it again, on the same port and folder."""
        self.settings |= settings
        with self.log_file.open("ab") as log:
            self.process = psutil.Popen(
                [*UCSDP, "serve"], env=environment(**self.settings), stdout=subprocess.PIPE, stderr=log
            )
        with self.process.stdout:
            found = re.search(rb"http://\S+:(\d+)", self.process.stdout.readline())
        assert found, self.log_file.read_text()
        self.url, self.settings["port"] = found[0].decode(), int(found[1])
        if self.settings["workers"]:
            with httpx.Client(timeout=30, verify=NO_CERTIFICATES) as http:
                until(lambda: http.get(f"{self.url}/readyz").is_success, "a worker", 240)  # It may compile.

    def stop(self, how=signal.SIGTERM):
        if self.process is None:
            return
        family = children(self.process, recursive=True)
        try:
            if self.process.poll() is None:
                self.process.send_signal(how)
            self.process.wait(60)
            until(lambda: not any(map(alive, family)), "the service to leave no process behind", 10)
        finally:
            kill(self.process, *family)

    def kill_all(self):
        kill(self.process, *children(self.process, recursive=True))
        self.process.wait()

    def terminate_all(self):
        """SIGTERM to every process, as systemd sends it; children first, which is the hard case."""
        for process in (*reversed(children(self.process, recursive=True)), self.process):
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        self.stop()

    def processes(self, role):
        """Those of a role: store, api, worker, or horse."""
        if role == "horse":
            return [horse for worker in self.processes("worker") for horse in children(worker)]
        found = []
        for child in children(self.process):
            with suppress(psutil.Error):
                if _MARKS[role] in " ".join(child.cmdline()):
                    found.append(child)
        return found

    @property
    def store_url(self):
        return self.settings.get("redis_url") or f"unix://{self.settings['data_dir']}/store.sock"

    def logs(self):
        return [json.loads(line) for line in self.log_file.read_text().splitlines()]


def answer(ask):
    """What `ask()` gives, or None while the server is away."""
    with suppress(RedisError):
        return ask()


class RedisServer:
    """Debian's `redis-server`, set to lose nothing. `admin` is a connection with every right."""

    def __init__(self, folder, *flags):
        self.folder, self.port, self.flags = Path(folder), free_port(), flags
        self.folder.mkdir(parents=True, exist_ok=True)
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"
        self.admin = Redis.from_url(self.url, protocol=2, retry=Retry(NoBackoff(), 0), socket_timeout=30)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self, *flags):
        fixed = f"--bind 127.0.0.1 --port {self.port} --requirepass {PASSWORD} --masterauth {PASSWORD}"
        fixed += " --appendonly yes --appendfsync always --repl-diskless-sync-delay 0"
        self._launch(*fixed.split(), *self.flags, *flags)

    def _launch(self, *arguments):
        self.process = subprocess.Popen(
            ["redis-server", *map(str, arguments)], cwd=self.folder, stdout=subprocess.DEVNULL
        )
        try:
            until(lambda: answer(self.admin.ping), "Redis")
        except BaseException:
            self.kill()
            raise

    def kill(self):
        self.process.kill()
        self.process.wait()

    def follow(self, primary):
        self.admin.replicaof("127.0.0.1", primary.port)
        self.await_link()

    def await_link(self):
        until(lambda: (answer(self.admin.info) or {}).get("master_link_status") == "up", "the replica", 120)
