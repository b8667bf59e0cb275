"""Input, keys, limits and the queue, through a real service with no worker."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from copy import deepcopy
from datetime import UTC, datetime, timedelta

import httpx
import pytest

import ucsdp
from tests.service.cases import (
    ADMIN,
    TINY,
    TINY_COMMITMENT,
    TINY_COST,
    assert_problem,
    audited_events,
    command,
    faults,
)
from tests.service.harness import NO_CERTIFICATES, until
from ucsdp.client import ServiceError

OTHER = {"Authorization": "Bearer second-key"}


@pytest.fixture
def service(idle):
    return idle


def post(service, body=TINY, **request):
    return service.http.post("/v1/jobs", json=body, **request)


def test_every_fault_comes_at_once_with_its_path(service):
    instance = deepcopy(TINY)
    instance["buses"][0]["demand_mw"] = [1, 2]
    instance["generators"][0] |= {"bus": "nowhere", "cost": {"quadratic": -1}}
    instance["generators"][1] |= {"id": "coal", "p_min_mw": 99}
    places = ["buses[0].demand_mw", "generators[0].bus", "generators[0].cost", "generators[1].id"]
    places.append("generators[1].p_min_mw")
    for body, prefix in ((instance, ""), ({"instance": instance}, "instance.")):
        found = faults(post(service, body, params={"gap": "wide"}))
        assert "options.gap" in found
        assert all(any(path.startswith(prefix + place) for path in found) for place in places), found
    assert not service.client.list()


@pytest.mark.parametrize(
    ("body", "query", "path", "advice"),
    [
        ({"instance": TINY, "option": {}}, {}, "option", "'options'"),
        ({"instance": TINY, "options": {"gap": 0.1}}, {"gap": 0.2}, "options.gap", "twice"),
        ({"instance": TINY, "options": []}, {"gap": 0.2}, "options", "dictionary"),
        ({"instanc": TINY, "options": {}}, {}, "instanc", "'instance'"),
        ({"options": {}}, {}, "instance", "required"),
        ({"instance": None}, {}, "instance", "object"),
        ({"instance": TINY, "start": {"coal": [2]}}, {}, "start.coal[0]", "0 or 1"),
        ({"instance": TINY, "initial_from": {"job": "a:b", "period": 1}}, {}, "initial_from.job", "id"),
        (TINY, {"time_limit": 5}, "options.time_limit", "time_limit_s"),
        (TINY, {"time_limit_s": 101}, "options.time_limit_s", "UCSDP_MAX_TIME_LIMIT_S"),
        (TINY, {"priority": "urgent"}, "priority", "'high'"),
        (TINY, {"webhook_url": "http://127.0.0.1/"}, "webhook_url", "UCSDP_WEBHOOK_HOSTS"),
    ],
)
def test_a_bad_request_says_what_to_do(service, body, query, path, advice):
    assert advice in faults(post(service, body, params=query))[path]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"[]",
        b"\xff\xfe\x00",
        b"\x1f\x8bcut",
        b'{"instance": 1, "\\ud800": 1}',
        b'{"periods": NaN}',
    ],
)
def test_a_broken_body_is_bad_input(service, body):
    assert faults(service.http.post("/v1/jobs", content=body))


def test_a_form_upload_is_told_how_to_send_the_file(service):
    assert "--data-binary" in faults(service.http.post("/v1/jobs", files={"file": json.dumps(TINY)}))[""]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (lambda: b" " * 2_000_001, "UCSDP_MAX_BODY_MB"),
        (lambda: (b" " * 100_000 for _ in range(21)), "UCSDP_MAX_BODY_MB"),
        (lambda: gzip.compress(b" " * 31_000_000, 1), "unpack"),
        (lambda: b'{"metadata":' + b"[" * 21 + b"]" * 21 + b"}", "nest"),
        (lambda: json.dumps(TINY | {"periods": 40_000, "buses": [{"id": "town"}]}), "UCSDP_MAX_CELLS"),
        (lambda: gzip.compress(b'{"buses":[' + b"[]," * 6_000_000 + b"[]]}", 1), "UCSDP_PARSE_MEMORY_MB"),
    ],
    ids=["declared", "chunked", "unpacked", "deep", "cells", "memory"],
)
def test_past_a_size_limit(service, body, cause):
    assert cause in assert_problem(service.http.post("/v1/jobs", content=body()), 413, "too-large")["detail"]


def test_a_large_job_is_read_stopped_and_tabled_in_helper_processes(service):
    buses = [{"id": "town", "demand_mw": [90.123456789] * 30_000}]
    job = post(service, TINY | {"periods": 30_000, "buses": buses}).json()
    service.client.stop(job["id"])
    result = service.client.wait(job["id"])
    assert (result.outcome, result.provenance.options.time_limit_s) == ("no_solution", 100)
    assert len(service.client.table(job["id"], "schedule").splitlines()) == 1
    plain = service.http.get(f"/v1/jobs/{job['id']}/instance", headers={"Accept-Encoding": "identity"})
    assert plain.json()["buses"] == buses


def test_a_full_queue_refuses_only_its_own_key_and_only_new_jobs(service):
    jobs = [post(service, headers={"Idempotency-Key": str(number)}).json() for number in range(5)]
    refused = post(service)
    assert_problem(refused, 429, "queue-full")
    assert int(refused.headers["retry-after"]) > 0
    assert post(service, headers=OTHER).status_code == 202
    assert post(service, headers={"Idempotency-Key": "0"}).json()["id"] == jobs[0]["id"]
    service.client.cancel(jobs[0]["id"])
    assert post(service).status_code == 202


def test_open_streams_are_limited_and_a_closed_one_frees_its_place(service):
    address = post(service).headers["location"]
    with ExitStack() as stack:
        for _ in range(3):
            assert stack.enter_context(service.http.stream("GET", f"{address}/events")).status_code == 200
        assert_problem(service.http.get(f"{address}/events"), 429, "too-many-streams")
        assert_problem(service.http.get(address, params={"wait": 1}), 429, "too-many-streams")
        assert service.http.get(address).status_code == 200
    until(lambda: "ucsdp_open_streams 0.0" in service.http.get("/metrics").text, "the streams to close", 8)
    with pytest.raises(httpx.ReadTimeout):
        service.http.get(address, params={"wait": 600}, timeout=0.2)
    until(lambda: "ucsdp_open_streams 0.0" in service.http.get("/metrics").text, "the wait to end", 8)


def test_one_idempotency_key_makes_one_job(service):
    key = {"Idempotency-Key": "monday"}
    with ThreadPoolExecutor(12) as pool:
        answers = list(pool.map(lambda _: post(service, headers=key, params="gap=0&threads=1"), range(12)))
    answers.append(post(service, headers=key, params="threads=1&gap=0"))
    answers.append(post(service, headers={"Idempotency-Key": '"monday"'}, params="gap=0&threads=1"))
    (job,) = service.client.list()
    assert {(answer.status_code, answer.json()["id"]) for answer in answers} == {(202, job.id)}
    for body, query in ((TINY, "gap=0"), (TINY | {"name": "other"}, "gap=0&threads=1")):
        assert_problem(post(service, body, headers=key, params=query), 422, "idempotency-key-reused")
    assert post(service, headers=key | OTHER).json()["id"] != job.id


def test_a_key_sees_only_its_own_jobs(service):
    address = post(service).headers["location"]
    routes = [
        ("GET", rest)
        for rest in ("", "/events", "/result", "/result.xlsx", "/instance", "/tables/prices.csv")
    ]
    for method, rest in [*routes, ("POST", "/stop"), ("POST", "/cancel"), ("DELETE", "")]:
        assert_problem(service.http.request(method, address + rest, headers=OTHER), 404, "not-found")
        assert_problem(
            httpx.request(method, service.url + address + rest, verify=NO_CERTIFICATES), 401, "unauthorized"
        )
    assert service.http.get("/v1/jobs", headers=OTHER).json() == {"jobs": [], "next_cursor": None}
    assert service.http.get(address).json()["status"] == "queued"
    assert_problem(service.http.get(f"{address}:instance"), 404, "not-found")


@pytest.mark.parametrize(
    "header", [b"Bearer first-ke", b"Bearer first-key2", b"Basic first-key", b"Bearer \xff"]
)
def test_a_wrong_key_is_refused(service, header):
    for method, path in (("POST", "/v1/jobs"), ("GET", "/v1/jobs"), ("GET", "/metrics")):
        response = service.http.request(method, path, headers={b"Authorization": header})
        assert_problem(response, 401, "unauthorized")
        assert response.headers["www-authenticate"] == "Bearer"


def test_health_docs_and_page_need_no_key(service):
    with httpx.Client(base_url=service.url, verify=NO_CERTIFICATES) as http:
        assert {http.get(path).status_code for path in ("/healthz", "/docs", "/openapi.json", "/")} == {200}
        assert [http.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert "https://" not in http.get("/docs").text
        assert_problem(http.get("/readyz"), 503, "no-worker")
        assert_problem(http.get("/nowhere"), 404, "not-found")
        refused = http.put("/v1/jobs")
    assert_problem(refused, 405, "method-not-allowed")
    assert set(refused.headers["allow"].split(", ")) == {"GET", "POST"}


def test_the_list_pages_newest_first_and_filters(service):
    ids = [post(service, params={"name": f"job {number}"}).json()["id"] for number in range(5)][::-1]
    service.client.cancel(ids[1])
    seen, query = [], {"limit": 2}
    while query.get("cursor", "") is not None:
        page = service.http.get("/v1/jobs", params=query).json()
        seen.append([job["id"] for job in page["jobs"]])
        query["cursor"] = page["next_cursor"]
    assert seen == [ids[:2], ids[2:4], ids[4:]]
    assert [job.name for job in service.client.list("cancelled")] == ["job 3"]
    assert [job.id for job in service.client.list("queued", limit=2)] == [ids[0], ids[2]]
    assert "status" in faults(service.http.get("/v1/jobs?status=done"))


@pytest.mark.parametrize("seconds", [None, -5, 0.5], ids=["stop", "past deadline", "deadline"])
def test_a_queued_job_can_end_without_a_worker(service, seconds):
    deadline = seconds and (datetime.now(UTC) + timedelta(seconds=seconds))
    # Not escaped, as people type it: the time zone's plus arrives as a space.
    query = f"?deadline={deadline.isoformat()}" if deadline else ""
    accepted = service.http.post(f"/v1/jobs{query}", json=TINY).json()
    job_id = accepted["id"]
    if deadline is None:
        service.client.stop(job_id)
    job = service.client.status(job_id, wait=30)
    assert (job.status, job.outcome, job.attempt, job.commitment) == ("succeeded", "no_solution", 0, None)
    assert deadline is None or job.finished_at >= deadline
    warnings = audited_events(service.client, job_id)[-2].data.warnings
    assert [note.model_dump() for note in warnings] == accepted["warnings"]
    assert seconds != -5 or "deadline had passed" in warnings[0].message


def test_a_queued_job_answers_with_its_start(service):
    dear = {"coal": [1, 1, 1], "gas": [1, 1, 1]}  # Twice, 10 MW of gas displace coal: 50 + 10 * (45 - 20).
    late = service.client.submit(TINY, {"deadline": datetime.now(UTC) + timedelta(seconds=0.3)}, start=dear)
    stopped = service.client.submit(TINY, start=TINY_COMMITMENT | {"gas": [0, 0, 0]})
    service.client.stop(stopped.id)
    result = service.client.wait(late.id)
    assert (result.outcome, result.commitment, result.lower_bound) == ("feasible", dear, None)
    assert result.total_cost == pytest.approx(TINY_COST + 2 * 300) and result.prices.lmp
    assert ucsdp.verify(service.client.instance(late.id), result) == []
    assert result.provenance.options.deadline and service.client.status(late.id).attempt == 0
    audited_events(service.client, late.id)
    result = service.client.wait(stopped.id)
    assert result.outcome == "no_solution" and "start is not used" in result.warnings[0].message


def test_a_stream_with_nothing_left_answers_204(service):
    address = post(service).headers["location"]
    service.http.post(f"{address}/cancel")
    answers = [service.http.get(f"{address}/events", headers={"Last-Event-ID": seen}) for seen in "123"]
    assert [(each.status_code, each.headers["final-event-id"]) for each in answers] == [
        (200, "2"),
        (204, "2"),
        (204, "2"),
    ]


def test_a_queued_job_shows_its_place_and_an_administrator_sees_the_queue(service):
    jobs = [post(service).json(), post(service, {"instance": TINY, "priority": "low"}).json()]
    jobs.append(post(service, params={"priority": "high", "name": "market\x1b[0m"}, headers=OTHER).json())
    assert [(job["priority"], job["queue_position"]) for job in jobs] == [
        ("normal", 1),
        ("low", 2),
        ("high", 1),
    ]
    assert [job.queue_position for job in service.client.list()] == [3, 2]
    assert [job.id for job in service.admin.queue(limit=2).queued] == [jobs[2]["id"], jobs[0]["id"]]
    shown = command("queue", url=service.url, api_key=ADMIN).stdout.splitlines()
    assert shown[1].split()[:2] == ["1", jobs[2]["id"]] and shown[1].endswith(r"market\x1b[0m")
    assert shown[-1] == "Running: 0. Queued: 1 high, 1 normal, 1 low."


def test_a_name_stays_text(service):
    name = "a\u2028b\n\nevent: result\x85\x1b[31m <b> 電力"
    job = service.client.submit(TINY, name=name)
    service.client.cancel(job.id)
    assert [event.data.name for event in service.client.events(job.id)] == [name, name]


def test_deleting_a_job_ends_its_stream(service):
    job = service.client.submit(TINY)
    events = service.client.events(job.id)
    next(events)
    service.client.delete(job.id)
    with pytest.raises(ServiceError) as raised:
        next(events)
    assert raised.value.status == 404
