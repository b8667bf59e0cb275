"""Webhooks, against a receiver on this machine and the scheme's own library."""

import json

import pytest
from standardwebhooks import Webhook
from ucsdp.app.intake.allowlist import check_webhook_url

from tests.service.cases import TINY, faults
from tests.service.conftest import SECRETS
from tests.service.harness import until
from ucsdp import InputError


def end_a_job(service, receiver, path, answers=(), how="stop"):
    receiver.answers[path] = list(answers)
    job = service.client.submit(TINY, webhook_url=f"http://{receiver.host}{path}")
    getattr(service.client, how)(job.id)
    return job


def calls(service, receiver, job, verdict):
    """Those for the job, once it has this verdict."""
    entry = {"job_id": job.id, "message": f"webhook {verdict}"}
    until(lambda: any(entry.items() <= logged.items() for logged in service.logs()), "the verdict")
    return [call for call in receiver.calls if call[2]["webhook-id"] == f"msg_{job.id}"]


def test_a_signed_call_is_repeated_until_taken_follows_no_redirect_and_outlives_its_job(idle, receiver):
    paths = {answer: f"/done/{answer}?token=private" for answer in (500, 307)}
    jobs = {answer: end_a_job(idle, receiver, path, [answer]) for answer, path in paths.items()}
    idle.client.delete(jobs[500].id)
    for answer, job in jobs.items():
        made = calls(idle, receiver, job, "delivered")
        assert [path for path, _, _ in made] == [paths[answer]] * 2
        for (_, body, headers), secret in zip(made, SECRETS, strict=True):  # Either secret verifies a call.
            message = Webhook(secret).verify(body, headers)
            assert (message["type"], message["data"]["id"]) == ("job.succeeded", job.id)
    assert "private" not in idle.log_file.read_text()


def test_a_receiver_that_is_gone_is_not_called_again(idle, receiver):
    job = end_a_job(idle, receiver, "/gone", [410], "delete")
    ((_, body, _),) = calls(idle, receiver, job, "abandoned")
    assert json.loads(body)["type"] == "job.cancelled"


def test_a_receiver_that_hangs_holds_up_no_other(idle, receiver):
    hanging = {end_a_job(idle, receiver, f"/hang?{number}", how="delete").id for number in range(20)}
    try:
        calls(idle, receiver, end_a_job(idle, receiver, "/prompt", how="delete"), "delivered")
        settled = {entry["job_id"] for entry in idle.logs() if entry["message"].startswith("webhook")}
        assert hanging.isdisjoint(settled)
    finally:
        receiver.release.set()


def test_a_host_off_the_list_is_refused_with_the_job(idle, receiver):
    request = {"instance": TINY, "webhook_url": f"http://localhost:{receiver.server_port}/"}
    assert "not allowed" in faults(idle.http.post("/v1/jobs", json=request))["webhook_url"]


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
