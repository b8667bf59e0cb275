"""The client on a connection that breaks."""

import select
import socket
import socketserver
import threading

import pytest

from tests.service.cases import TINY
from ucsdp import Client, InputError
from ucsdp.client import ServiceError


class Relay(socketserver.BaseRequestHandler):
    """Passes bytes on, but hangs up once an answer has used up the next of the server's `allowances`."""

    def handle(self):
        left = self.server.allowances.pop(0) if self.server.allowances else 10**9
        with socket.create_connection(self.server.target) as upstream:
            while True:
                source = select.select([self.request, upstream], [], [])[0][0]
                if not (data := source.recv(65536)):
                    return
                if source is self.request:
                    upstream.sendall(data)
                    continue
                self.request.sendall(data[:left])
                if (left := left - len(data)) < 0:
                    return


@pytest.fixture
def service(idle):
    return idle


@pytest.fixture
def relay(service, monkeypatch):
    monkeypatch.setattr("ucsdp.client._RECONNECT_S", 0.01)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads, server.target = True, ("127.0.0.1", service.settings["port"])
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        with Client(f"127.0.0.1:{server.server_address[1]}", service.key) as server.client:
            yield server
        server.shutdown()


def test_a_submission_whose_answer_is_lost_makes_one_job(service, relay):
    relay.allowances = [0, 200]
    job = relay.client.submit(TINY, name="once")
    assert not relay.allowances
    assert [each.id for each in service.client.list() if each.name == "once"] == [job.id]


def test_a_stream_cut_in_mid_event_gives_each_event_once(service, relay):
    job = service.client.submit(TINY)
    service.client.stop(job.id)
    whole = list(service.client.events(job.id))
    relay.allowances = [0, 300, 700, 700]
    assert list(relay.client.events(job.id)) == whole
    assert len(whole) == 3 and not relay.allowances


def test_a_deletion_whose_answer_is_lost_succeeds(service, relay):
    job = service.client.submit(TINY)
    relay.allowances = [0]
    relay.client.delete(job.id)
    with pytest.raises(ServiceError, match="no such job"):
        relay.client.delete(job.id)


def test_refusals_are_errors_of_ours(service):
    with pytest.raises(InputError) as raised:
        service.client.submit(TINY, {"time_limit_s": 1e6})
    assert [fault.path for fault in raised.value.faults] == ["options.time_limit_s"]
    with Client(service.url, "wrong") as client, pytest.raises(ServiceError, match="not known"):
        client.list()
    with pytest.raises(InputError, match="url"):
        Client("ftp://127.0.0.1")


def test_an_address_that_never_answers_is_given_up():
    with socket.socket() as reserved:  # Bound and not listening: ours, and sure to refuse.
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        with Client(url, retry_s=0.3) as client, pytest.raises(ServiceError, match="ucsdp serve"):
            client.list()
