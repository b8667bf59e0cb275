"""`ucsdp serve`: runs the store, the API and the workers as children, and keeps them running."""

import logging
import os
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack

from ..machine import ONE_BLAS_THREAD, cores
from .children import Child
from .embedded import reserve_folder, started
from .errors import StoreError
from .listener import bind, local_address
from .migration import migrate
from .owners import read_owners
from .readiness import await_store
from .settings import Settings
from .store import Store

log = logging.getLogger(__name__)

_TICK_S = 0.05


class Launcher:
    def __init__(self, settings: Settings, on_ready: Callable[[str], None]) -> None:
        self.settings = settings
        self.on_ready = on_ready
        self.stopping = False
        self.children: list[Child] = []

    def run(self) -> None:
        if self.settings.keys_file is not None:
            read_owners(self.settings.keys_file)  # Its faults are best told before anything has started.
        with ExitStack() as stack:
            listener = stack.enter_context(bind(self.settings))
            env = {**os.environ, **ONE_BLAS_THREAD}
            if self.settings.redis_url is None:
                embedded = stack.enter_context(reserve_folder(self.settings.data_dir))
                self._catch_signals()
                self.children.append(stack.enter_context(started(embedded, lambda: self.stopping)))
                if self.stopping:
                    return
                migrate(Store(embedded.url))
                env |= {"UCSDP_REDIS_URL": embedded.url, "UCSDP_DATA_DIR": str(embedded.folder)}
            else:
                await_store(Store(self.settings.store_url), patience_s=10)
                self._catch_signals()
                env |= {"UCSDP_REDIS_URL": self.settings.store_url, "UCSDP_MIN_FREE_DISK_MB": "0"}
            # Stopped before the store, so that workers can hand their jobs back.
            clients: list[Child] = []
            stack.callback(Child.stop_all, clients, 8)
            clients.append(api := self._start_api(listener, env))
            clients.extend(self._start_workers(env))
            self.children += clients
            self._await_api(listener, api)
            while not self.stopping:
                for child in self.children:
                    child.revive()
                time.sleep(_TICK_S)

    def _catch_signals(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            if number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN:
                continue  # Under nohup.
            signal.signal(number, lambda *_: setattr(self, "stopping", True))

    def _start_api(self, listener: socket.socket, env: dict[str, str]) -> Child:
        flags = {
            "UCSDP_HOST": self.settings.host,
            "UCSDP_ALLOW_ANONYMOUS": str(self.settings.allow_anonymous),
        }
        command = [sys.executable, "-P", "-m", "ucsdp.app.server", str(listener.fileno())]
        return Child("api", command, env | flags, [listener.fileno()])

    def _start_workers(self, env: dict[str, str]) -> list[Child]:
        count = self.settings.workers if self.settings.workers is not None else min(max(cores() // 2, 1), 4)
        threads = self.settings.worker_threads or max(
            cores() // max(count + self.settings.high_workers, 1), 1
        )
        # A worker has no use for the API's secrets.
        env = env | {"UCSDP_WORKER_THREADS": str(threads), "UCSDP_API_KEYS": ""}
        env |= {"UCSDP_WEBHOOK_HOSTS": "", "UCSDP_WEBHOOK_SECRET": ""}
        command = [sys.executable, "-P", "-m", "ucsdp.worker.main"]
        kept_free = [env | {"UCSDP_MIN_PRIORITY": "high"}] * self.settings.high_workers
        return [Child("worker", command, each) for each in [env] * count + kept_free]

    def _await_api(self, listener: socket.socket, api: Child) -> None:
        host, port = local_address(listener)
        while not self.stopping:
            try:
                socket.create_connection((host, port), timeout=1).close()
            except OSError:
                if not api.alive:
                    raise StoreError("The API could not start: see its log above.") from None
                time.sleep(_TICK_S / 2)
            else:
                self.on_ready(f"http://{f'[{host}]' if ':' in host else host}:{port}")
                return
