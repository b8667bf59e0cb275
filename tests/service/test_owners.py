"""Named owners, their keys and rights, and the audit."""

import codecs

import pytest

from tests.service.cases import KEYS_FILE, TINY, assert_problem
from ucsdp import Client, InputError
from ucsdp.client import ServiceError
from ucsdp.jobs.owners import Grant, read_owners


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def list_keys(service, text):
    service.settings["keys_file"].write_text(KEYS_FILE + text)


def test_an_owner_takes_over_a_keys_jobs_and_keeps_them_when_the_key_is_rotated(idle):
    ended, waiting = (idle.client.submit(TINY, idempotency_key=name) for name in ("sunday", "monday"))
    idle.client.cancel(ended.id)
    list_keys(idle, '[owners.desk]\nkeys = ["first-key", "old-key"]')
    with Client(idle.url, "old-key") as old, Client(idle.url, "new-key") as new:
        own = old.submit(TINY)
        list_keys(idle, '[owners.desk]\nkeys = ["new-key"]')
        assert [(job.id, job.queue_position) for job in new.list()] == [
            (own.id, 2),
            (waiting.id, 1),
            (ended.id, None),
        ]
        assert [job.id for job in new.list("cancelled")] == [ended.id]
        assert new.submit(TINY, idempotency_key="monday").id == waiting.id
        with pytest.raises(
            InputError, match="is cancelled"
        ):  # Found, though it has no schedule to go on from.
            new.submit(TINY, initial_from={"job": ended.id, "period": 1})
        with pytest.raises(ServiceError, match="not known"):
            old.list()
    assert not idle.client.list()


def test_a_broken_keys_file_changes_nothing(idle):
    list_keys(idle, '[owners.desk]\nkeys = ["half-written')
    assert idle.admin.workers() == []
    assert "ucsdp_keys_file_broken 1.0" in idle.http.get("/metrics").text
    assert "keys file not loaded" in (log := idle.log_file.read_text()) and "half-written" not in log


@pytest.mark.parametrize(
    ("key", "allowed"),
    [("scrape", "metrics"), ("look", "metrics read"), ("do", "metrics read change"), ("rule", "all")],
)
def test_a_key_may_do_only_what_its_list_allows(idle, key, allowed):
    lists = 'keys = ["do"]\nread_keys = ["look"]\nmetrics_keys = ["scrape"]\nadmin_keys = ["rule"]'
    list_keys(idle, f"[owners.team]\n{lists}")
    job = idle.http.post("/v1/jobs", json=TINY, headers=bearer("do")).headers["location"]
    routes = {
        "metrics": ["GET /metrics", "GET /v1/me"],
        "read": ["GET /v1/jobs", f"GET {job}", f"GET {job}/instance", f"GET {job}/result"],
        "change": ["POST /v1/jobs", f"POST {job}/cancel", f"POST {job}/stop", f"DELETE {job}"],
        "admin": ["GET /v1/admin/queue", "GET /v1/admin/workers", "POST /v1/admin/workers/none/drain"],
    }
    for kind, group in routes.items():
        for route in group:
            status = idle.http.request(*route.split(), headers=bearer(key)).status_code
            assert (status not in (401, 403)) == (allowed == "all" or kind in allowed), route
    assert_problem(idle.http.get("/v1/admin/queue"), 403, "forbidden")


def test_an_owner_can_be_held_to_a_priority(idle):
    list_keys(idle, '[owners.study]\nkeys = ["study-key"]\nmax_priority = "low"')
    with Client(idle.url, "study-key") as client:
        assert client.submit(TINY).priority == "low"
        with pytest.raises(ServiceError, match="at most the priority 'low'"):
            client.submit(TINY, priority="normal")


def test_each_change_is_audited_with_its_owner(idle):
    list_keys(idle, '[owners.audited]\nkeys = ["audited-key"]')
    with Client(idle.url, "audited-key") as client:
        job = client.submit(TINY)
        idle.admin.cancel(job.id)
        client.stop(job.id)
        client.delete(job.id)
    lines = [entry for entry in idle.logs() if entry.get("job_id") == job.id]
    assert [(line["logger"], line["action"], line["owner"], line.get("job_owner")) for line in lines] == [
        ("ucsdp.audit", "submit", "audited", None),
        ("ucsdp.audit", "cancel", "operator", "audited"),
        ("ucsdp.audit", "stop", "audited", "audited"),
        ("ucsdp.audit", "delete", "audited", "audited"),
    ]
    assert "audited-key" not in idle.log_file.read_text()


@pytest.mark.parametrize(
    ("mark", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le")]
)
def test_a_keys_file_saved_on_windows_reads_the_same(tmp_path, mark, encoding):
    (file := tmp_path / "keys.toml").write_bytes(mark + '[owners."Süd"]\r\nkeys = " a "\r\n'.encode(encoding))
    assert read_owners(file) == {"a": Grant("Süd", "submit", "high")}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[owners.a]\nkey = ["s3cret"]', "owners.a.key: unknown field: did you mean 'keys'"),
        ('[owners.a]\ns3cret = "admin"', "has an unknown field"),
        ('[owner.a]\nkeys = ["s3cret"]', r"\[owners.NAME\]"),
        ("[owners.a]\nkeys = [s3cret]", "line 2"),
        ('[owners.a]\nkeys = ["s3cret"]\n[owners.b]\nread_keys = ["s3cret"]', "already a key of 'a'"),
        ('[owners.a]\nkeys = ["s3cret", 5, ""]', r"keys\[1\].*\n.*keys\[2\]"),
        ('[owners."a:all"]\nkeys = ["s3cret"]', "letters, digits"),
        ('[owners.a]\nmax_priority = "top"', '"high", "normal" or "low"'),
    ],
)
def test_a_bad_keys_file_is_explained_without_quoting_a_key(tmp_path, text, said):
    (file := tmp_path / "keys.toml").write_text(text)
    with pytest.raises(InputError, match=said) as raised:
        read_owners(file)
    assert "s3cret" not in str(raised.value)
