"""Starting and stopping `ucsdp serve`, and its guards when it has no keys."""

import resource
import signal

import pytest

from tests.service.cases import TINY, assert_problem, command
from tests.service.harness import Service, until
from ucsdp import InputError
from ucsdp.jobs.embedded import reach
from ucsdp.jobs.launcher import Launcher
from ucsdp.jobs.settings import read_settings


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    # Longer than a socket's path may be, and awkward to quote.
    folder = tmp_path_factory.mktemp("serve") / ("déep folder #" * 10)
    with Service(folder, workers=0, allowed_hosts="grid.test", retention_days=0.1 / 86_400) as service:
        yield service


def refusal(**settings):
    """Why `ucsdp serve` would not start."""
    with pytest.raises(InputError) as raised:
        Launcher(read_settings(**{"port": 0} | settings), on_ready=pytest.fail).run()
    return str(raised.value)


def test_a_second_serve_on_the_folder_or_the_port_is_refused(service, tmp_path):
    assert "in use by another" in refusal(data_dir=service.settings["data_dir"])
    flags = ["--port", service.settings["port"], "--data-dir", tmp_path]
    assert "--port" in command("serve", *flags, code=2).stderr
    job = service.client.submit(TINY)
    with reach(service.settings["data_dir"]) as store:  # As a backup does, though the socket is elsewhere.
        assert store.record(job.id).job.status == "queued"


def test_a_public_address_needs_keys(tmp_path):
    assert "UCSDP_API_KEYS" in refusal(host="0.0.0.0", data_dir=tmp_path)


def test_a_bad_setting_is_named_and_no_secret_is_shown(tmp_path):
    said = command("worker", code=2, redis_url="http://:hunter2@127.0.0.1", max_queued="many").stderr
    assert "UCSDP_REDIS_URL" in said and "UCSDP_MAX_QUEUED" in said and "hunter2" not in said
    with pytest.raises(InputError, match="--redis-url"):
        _ = read_settings().store_url
    assert "UCSDP_WEBHOOK_SECRET" in refusal(webhook_hosts="127.0.0.1", data_dir=tmp_path)
    assert "UCSDP_ROOT_PATH" in refusal(root_path="https://grid.test/ucsdp", data_dir=tmp_path)
    assert "UCSDP_KEYS_FILE" in refusal(keys_file=tmp_path / "none.toml", data_dir=tmp_path)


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
    service.http.post(f"/v1/jobs/{ended.id}/cancel")  # It may expire even before the answer is made.
    until(lambda: service.http.get(f"/v1/jobs/{ended.id}").status_code == 404, "the job to expire")
    assert service.client.status(waiting.id).status == "queued"


def test_a_full_disk_gives_no_false_202(service):
    for job in service.client.list():
        service.client.delete(job.id)
    # A cap on the size of its files fails the store's writes as a full disk does.
    cap = 20_000 + max(file.stat().st_size for file in service.settings["data_dir"].rglob("*.aof"))
    service.processes("store")[0].rlimit(resource.RLIMIT_FSIZE, (cap, cap))
    accepted = []
    while (response := service.http.post("/v1/jobs", json=TINY)).status_code == 202:
        accepted.append(response.json()["id"])
        assert len(accepted) < 50
    assert_problem(response, 503, "store-unavailable")
    assert accepted and response.headers["retry-after"]
    until(lambda: service.http.get("/v1/jobs").is_success, "the store")
    assert [job.id for job in service.client.list()] == accepted[::-1]

    # Ctrl-C ends it cleanly although a stream is open.
    with service.http.stream("GET", f"/v1/jobs/{accepted[0]}/events"):
        service.stop(signal.SIGINT)
    assert service.process.returncode == 0

    service.start(min_free_disk_mb=1e12)
    assert "disk" in assert_problem(service.http.post("/v1/jobs", json=TINY), 503, "unavailable")["detail"]
    service.client.delete(accepted[0])
    assert len(service.client.list()) == len(accepted) - 1
