"""Starting and stopping `ucsdp serve`, and its guards when it has no keys."""

import resource
import signal
import subprocess

import pytest

from tests.service.cases import TINY, assert_problem
from tests.service.harness import UCSDP, Service, environment, until


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    # Longer than a socket's path may be, and awkward to quote.
    folder = tmp_path_factory.mktemp("serve") / ("déep folder #" * 10)
    with Service(folder, workers=0, allowed_hosts="grid.test", retention_days=1 / 86_400) as service:
        yield service


def refusal(*arguments, **settings):
    done = subprocess.run(
        [*UCSDP, *map(str, arguments)],
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    return done.stderr


def test_a_second_serve_on_the_folder_or_the_port_is_refused(service, tmp_path):
    assert "in use by another" in refusal("serve", "--port", 0, "--data-dir", service.settings["data_dir"])
    assert "--port" in refusal("serve", "--port", service.settings["port"], "--data-dir", tmp_path)
    assert service.client.submit(TINY).status == "queued"


def test_a_public_address_needs_keys(tmp_path):
    assert "UCSDP_API_KEYS" in refusal("serve", "--host", "0.0.0.0", "--port", 0, data_dir=tmp_path)


def test_a_bad_setting_is_named_and_no_secret_is_shown():
    said = refusal("worker", redis_url="http://:hunter2@127.0.0.1", max_queued="many")
    assert "UCSDP_REDIS_URL" in said and "UCSDP_MAX_QUEUED" in said and "hunter2" not in said
    assert "--redis-url" in refusal("worker")
    assert "UCSDP_WEBHOOK_SECRET" in refusal("serve", webhook_hosts="127.0.0.1")


@pytest.mark.parametrize(
    ("headers", "kind"),
    [
        ({"Host": "other.test"}, "foreign-host"),
        ({"Host": "localhost.other.test:8000"}, "foreign-host"),
        ({"Host": "localhost@other.test"}, "foreign-host"),
        ({"Origin": "https://other.test"}, "cross-origin"),
        ({"Origin": "null"}, "cross-origin"),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, "cross-origin"),
        ({"Sec-Fetch-Site": "cross-site"}, "cross-origin"),
    ],
)
def test_without_keys_other_sites_are_kept_out(service, headers, kind):
    assert_problem(service.http.post("/v1/jobs", json=TINY, headers=headers), 403, kind)
    assert_problem(service.http.get("/v1/jobs", headers=headers), 403, kind)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "LOCALHOST:1", "Origin": "http://localhost:1", "Sec-Fetch-Site": "same-origin"},
        {"Host": "[::1]:8000"},
        {"Host": "grid.test", "Origin": "https://grid.test"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ],
)
def test_its_own_names_and_followed_links_are_let_in(service, headers):
    assert service.http.get("/v1/jobs", headers=headers).status_code == 200


def test_retention_removes_only_jobs_that_have_ended(service):
    waiting, ended = service.client.submit(TINY), service.client.submit(TINY)
    service.client.cancel(ended.id)
    until(lambda: service.http.get(f"/v1/jobs/{ended.id}").status_code == 404, "the job to expire")
    assert service.client.status(waiting.id).status == "queued"


def test_a_full_disk_gives_no_false_202(tmp_path):
    with Service(tmp_path, workers=0) as service:
        # A cap on the size of its files fails the store's writes as a full disk does.
        service.processes("store")[0].rlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
        accepted = []
        while (response := service.http.post("/v1/jobs", json=TINY)).status_code == 202:
            accepted.append(response.json()["id"])
            assert len(accepted) < 50
        assert_problem(response, 503, "store-unavailable")
        assert accepted and response.headers["retry-after"]
        assert [job.id for job in service.client.list()] == accepted[::-1]

        # Ctrl-C ends it cleanly although a stream is open.
        with service.http.stream("GET", f"/v1/jobs/{accepted[0]}/events"):
            service.stop(signal.SIGINT)
        assert service.process.returncode == 0

        service.start(min_free_disk_mb=1e12)
        assert (
            "disk" in assert_problem(service.http.post("/v1/jobs", json=TINY), 503, "unavailable")["detail"]
        )
        service.client.delete(accepted[0])
        assert len(service.client.list()) == len(accepted) - 1
