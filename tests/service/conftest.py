"""A service without a worker, and a receiver of its webhooks, that several files share."""

import base64
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.service.cases import KEYS_FILE
from tests.service.sharing import shared
from ucsdp import Client

LIMITS = {
    "max_body_mb": 2,
    "max_unpacked_mb": 30,
    "max_depth": 20,
    "max_cells": 100_000,
    "max_time_limit_s": 100,
    "max_queued": 5,
    "max_streams": 3,
    "parse_memory_mb": 250,
}
SECRETS = ["whsec_" + base64.b64encode(bytes(range(first, first + 32))).decode() for first in (0, 1)]


class Receiver(BaseHTTPRequestHandler):
    """Gives a path the `answers` listed for it, and then 204. `/hang` waits for `release`."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.calls.append((self.path, body, dict(self.headers)))
        if self.path.startswith("/hang"):
            self.server.release.wait(30)
        answers = self.server.answers.get(self.path)
        self.send_response(answers.pop(0) if answers else 204)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.host = f"127.0.0.1:{server.server_port}"
        server.calls, server.answers, server.release = [], {}, threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="session")
def _idle(tmp_path_factory, receiver):
    hooks = {"webhook_hosts": receiver.host, "webhook_secret": ",".join(SECRETS)}
    yield from shared(tmp_path_factory.mktemp("idle"), workers=0, **hooks, **LIMITS)


@pytest.fixture
def idle(_idle):
    """A service with no worker and no job, and with tight limits."""
    yield _idle
    _idle.settings["keys_file"].write_text(KEYS_FILE)
    for job in _idle.admin.queue().queued:
        _idle.admin.delete(job.id)
    for key in ("first-key", "second-key"):
        with Client(_idle.url, key) as client:
            for job in client.list():
                client.delete(job.id)
