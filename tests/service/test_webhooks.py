"""Webhooks, against a receiver on this machine and the scheme's own library."""

import base64
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook
from ucsdp.app.intake.allowlist import check_webhook_url

from tests.service.cases import TINY, faults
from tests.service.harness import Service, until
from ucsdp import InputError

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.calls.append((self.path, body, dict(self.headers)))
        self.send_response(self.server.answers.pop(0) if self.server.answers else 204)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def service(receiver, tmp_path_factory):
    folder = tmp_path_factory.mktemp("webhooks")
    with Service(folder, workers=0, webhook_hosts=receiver.host, webhook_secret=SECRET) as service:
        yield service


def end_a_job(service, receiver, answers, verdict):
    receiver.calls, receiver.answers = [], answers
    job = service.client.submit(TINY, webhook_url=f"http://{receiver.host}/done?token=private")
    service.client.stop(job.id)
    entry = {"job_id": job.id, "message": f"webhook {verdict}"}
    until(lambda: any(entry.items() <= logged.items() for logged in service.logs()), "the verdict")
    return job


@pytest.mark.parametrize("first_answer", [500, 307])
def test_a_signed_call_is_repeated_until_taken_and_follows_no_redirect(service, receiver, first_answer):
    job = end_a_job(service, receiver, [first_answer], "delivered")
    assert [path for path, _, _ in receiver.calls] == ["/done?token=private"] * 2
    assert len({headers["webhook-id"] for _, _, headers in receiver.calls}) == 1
    for _, body, headers in receiver.calls:
        message = Webhook(SECRET).verify(body, headers)
        assert (message["type"], message["data"]["id"]) == ("job.succeeded", job.id)
    assert "private" not in service.log_file.read_text()


def test_a_receiver_that_is_gone_is_not_called_again(service, receiver):
    end_a_job(service, receiver, [410], "abandoned")
    assert len(receiver.calls) == 1


def test_a_host_off_the_list_is_refused_with_the_job(service, receiver):
    request = {"instance": TINY, "webhook_url": f"http://localhost:{receiver.server_port}/"}
    assert "not allowed" in faults(service.http.post("/v1/jobs", json=request))["webhook_url"]


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://HOOKS.test/path", True),
        ("http://hooks.test:80", True),
        ("http://[::1]:81/", True),
        ("https://hooks.test:81/", False),
        ("https://hooks.test.other.test/", False),
        ("https://hooks.test@other.test/", False),
        ("https://other.test/hooks.test", False),
        ("ftp://hooks.test/", False),
        ("hooks.test", False),
        ("http://[", False),
    ],
)
def test_the_list_matches_whole_hosts_and_ports(url, allowed):
    """Only text is compared here: nothing is sent."""
    try:
        check_webhook_url(url, ["hooks.test", "[::1]:81"])
    except InputError:
        assert not allowed
    else:
        assert allowed
