"""A job's life, through a real service with one worker."""

import csv
import gzip
import io
import json
import shutil
import signal
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from prometheus_client.parser import text_string_to_metric_families

import ucsdp
from tests.service.cases import (
    ADMIN,
    CASES,
    ROOT,
    TINY,
    TINY_COMMITMENT,
    TINY_COST,
    assert_agrees,
    assert_problem,
    audited_events,
    await_iteration,
    case,
    command,
    day_reference,
    endless,
    endless_file,
    faults,
    held_running,
    start_endless,
)
from tests.service.harness import UCSDP, alive, children, environment, until
from ucsdp.client import JobError

MATPOWER = """function mpc = pair
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 80 0];
mpc.branch = [1 2 0 0.1 0 100 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 20 0];
"""


@pytest.fixture(scope="module")
def service(working):
    return working


@pytest.fixture(scope="module")
def solved(service):
    job = service.client.submit(TINY)
    return service.client.status(job.id, wait=120)


def submit_command(service, *arguments):
    env = environment(url=service.url, api_key=service.key)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*UCSDP, "submit", *map(str, arguments)], env=env, **pipes)


def test_a_job_ends_with_a_proved_schedule(service, solved):
    assert (solved.status, solved.outcome, solved.attempt, solved.name) == ("succeeded", "optimal", 1, "tiny")
    assert solved.created_at <= solved.started_at <= solved.finished_at
    assert solved.commitment == TINY_COMMITMENT
    result = service.client.result(solved.id)
    assert result.total_cost == solved.upper_bound == pytest.approx(TINY_COST)
    assert ucsdp.verify(service.client.instance(solved.id), result) == []
    assert result.provenance.instance_sha256 == ucsdp.Instance.model_validate(TINY).sha256()
    assert result.provenance.options.threads in (1, None)


def test_events_resume_and_iterations_come_after_an_index(service, solved):
    events = audited_events(service.client, solved.id)
    for seen in range(len(events) + 1):
        assert list(service.client.events(solved.id, last_event_id=seen)) == events[seen:]
    assert solved.iterations
    for after in range(-1, len(solved.iterations) + 1):
        assert service.client.status(solved.id, after=after).iterations == solved.iterations[after + 1 :]


def test_the_result_is_gzipped_only_for_those_who_accept_it(service, solved):
    answers = [
        service.http.get(f"/v1/jobs/{solved.id}/result", headers={"Accept-Encoding": accepted})
        for accepted in ("gzip, br", "identity", "gzip;q=0")
    ]
    assert [answer.headers.get("content-encoding") for answer in answers] == ["gzip", None, None]
    assert answers[0].json() == answers[1].json() == answers[2].json()


def test_the_example_of_the_docs_runs(service):
    post = service.http.get("/openapi.json").json()["paths"]["/v1/jobs"]["post"]
    response = service.http.post(
        "/v1/jobs", json=post["requestBody"]["content"]["application/json"]["example"]
    )
    assert response.status_code == 202
    assert service.http.get(response.headers["location"], params={"wait": 120}).json()["outcome"] == "optimal"


@pytest.mark.parametrize(
    ("body", "query", "cost"),
    [
        (json.dumps(TINY).encode("utf-16"), {"load_factor": "0.5", "branch": "false"}, 5000),
        (gzip.compress(json.dumps({"instance": TINY}).encode(), mtime=0), {"gap": "0"}, TINY_COST),
        (MATPOWER, {}, 1000),
        (json.dumps({"instance": MATPOWER, "options": {"load_factor": 1.5}}), {}, 1500),
    ],
    ids=["bare", "gzipped", "matpower", "wrapped matpower"],
)
def test_the_content_decides_the_format(service, body, query, cost):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    job = service.http.post("/v1/jobs", content=body, params=query, headers=headers).json()
    assert service.client.wait(job["id"]).total_cost == pytest.approx(cost)


def test_a_zipped_pypsa_network_is_taken(service, tmp_path):
    archive = shutil.make_archive(
        tmp_path / "network", "zip", ROOT / "tests" / "formats" / "samples" / "pypsa"
    )
    job = service.http.post("/v1/jobs", content=Path(archive).read_bytes()).json()
    assert service.client.wait(job["id"]).total_cost == pytest.approx(109_830)


@pytest.mark.parametrize(
    "name",
    [*(f"ieee{buses}-24h" for buses in (14, 30, 57, 118, 300)), "ieee118-24h-congested", "kazarlis10"],
)
def test_a_day_posted_as_it_is_agrees_with_its_reference(service, name):
    job = service.http.post("/v1/jobs", content=(CASES / "day" / f"{name}.json").read_bytes()).json()
    result = service.client.wait(job["id"])
    assert result.outcome == "optimal"
    assert_agrees(result, **day_reference(name))


def test_the_stream_shows_cuts_raising_the_bound(service):
    steps = []
    result = service.client.solve(case("day/ieee14-24h"), {"branch": False}, on_iteration=steps.append)
    assert_agrees(result, **(reference := day_reference("ieee14-24h")), gap=0.01)
    assert steps == result.iterations and any(step.cuts_added for step in steps)
    first = next(step.lower_bound for step in steps if step.lower_bound is not None)
    assert first < reference["best"] * (1 - 0.0016) <= steps[-1].lower_bound


def test_an_infeasible_job_succeeds_with_its_diagnosis(service):
    result = service.client.solve(TINY, {"load_factor": 2})
    assert result.outcome == "infeasible" and result.diagnosis


def test_tables(service, solved):
    tables = service.client.tables(solved.id)
    assert list(tables) == ["schedule", "prices", "flows", "settlement"]
    assert sum("gas" in row for row in csv.reader(io.StringIO(tables["schedule"]))) == 3
    assert "name" in faults(service.http.get(f"/v1/jobs/{solved.id}/tables/other.csv"))


def test_the_result_comes_as_a_workbook(service, solved):
    response = service.http.get(f"/v1/jobs/{solved.id}/result.xlsx")
    assert response.headers["content-disposition"] == f'attachment; filename="{solved.id}-result.xlsx"'
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    assert TINY_COST in [cell for row in book.worksheets[0].values for cell in row]


def test_an_unusable_start_is_only_a_warning(service):
    result = service.client.solve(TINY, start={"coal": [0, 0, 0], "gas": [0, 0, 0]})
    assert result.total_cost == pytest.approx(TINY_COST)
    assert any("start" in note.message for note in result.warnings)
    assert not service.client.solve(TINY, start=TINY_COMMITMENT).warnings


def test_a_job_starts_where_an_earlier_one_of_its_key_left_off(service, solved):
    source = {"job": solved.id, "period": 3}
    assert service.client.solve(TINY, initial_from=source).total_cost == pytest.approx(TINY_COST - 500)
    request = {"instance": TINY, "initial_from": source}
    foreign = service.http.post("/v1/jobs", json=request, headers={"Authorization": "Bearer second-key"})
    assert "no such job" in faults(foreign)["initial_from.job"]
    source["period"] = 4
    assert "1 to 3" in faults(service.http.post("/v1/jobs", json=request))["initial_from.period"]


def test_stop_keeps_the_best_schedule(service):
    job = start_endless(service.client)
    assert_problem(service.http.get(f"/v1/jobs/{job.id}/result"), 409, "no-result")
    assert service.client.status(job.id, wait=0.2).status == "running"
    service.client.stop(job.id)
    result = service.client.wait(job.id)
    assert result.outcome == "feasible" and result.total_cost <= job.upper_bound
    assert result.lower_bound <= day_reference("kazarlis100")["best"]  # No unit costs more than there.
    assert ucsdp.verify(service.client.instance(job.id), result) == []
    audited_events(service.client, job.id)
    assert service.client.cancel(job.id).status == "succeeded"


@pytest.mark.parametrize("action", ["cancel", "delete"])
def test_cancel_and_delete_end_the_solver(service, action):
    job = start_endless(service.client)
    solvers = children(service.processes("worker")[0], recursive=True)
    assert solvers
    getattr(service.client, action)(job.id)
    until(lambda: not any(map(alive, solvers)), "the solver to end", 10)
    if action == "cancel":
        with pytest.raises(JobError, match="was cancelled"):
            service.client.wait(job.id)
        assert_problem(service.http.get(f"/v1/jobs/{job.id}/result"), 409, "no-result")
        audited_events(service.client, job.id)
    else:
        assert_problem(service.http.get(f"/v1/jobs/{job.id}"), 404, "not-found")
    service.client.solve(TINY)  # By then the worker has said all that it will of the other job.
    assert not [entry for entry in service.logs() if job.id in str(entry) and "fail" in str(entry)]


@pytest.mark.parametrize("limit", ["time_limit_s", "deadline"])
def test_a_job_out_of_time_succeeds_with_what_it_has(service, limit):
    value = 1 if limit == "time_limit_s" else datetime.now(UTC) + timedelta(seconds=1.5)
    job = service.client.submit(endless(), {"gap": 0, limit: value})
    job = service.client.status(job.id, wait=60)
    assert job.status == "succeeded" and job.outcome in ("feasible", "no_solution")
    audited_events(service.client, job.id)


def test_a_job_that_a_worker_takes_too_close_to_its_deadline_answers_with_its_start(service):
    deadline = datetime.now(UTC) + timedelta(seconds=0.29)  # A worker keeps 0.3 s to deliver the answer.
    result = service.client.solve(TINY, {"deadline": deadline}, start=TINY_COMMITMENT)
    assert (result.outcome, result.total_cost) == ("feasible", pytest.approx(TINY_COST))


def test_the_command_prints_the_result_and_exits_by_its_outcome(service, tmp_path):
    (file := tmp_path / "tiny.json").write_text(json.dumps(TINY))
    flags = ["--json", "--load-factor", 2, "--priority", "high"]
    done = command("submit", file, *flags, code=3, url=service.url, api_key=service.key)
    assert json.loads(done.stdout)["outcome"] == "infeasible"
    assert service.client.list(limit=1)[0].priority == "high"


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_a_signal_to_the_command_stops_the_job_and_shows_its_schedule(service, tmp_path, how):
    process = submit_command(service, endless_file(tmp_path), "--json", "--gap", 0)
    job_id = process.stderr.readline().split()[1]
    assert await_iteration(service.client, job_id, lambda step: step.upper_bound)
    process.send_signal(how)
    assert json.loads(process.communicate(timeout=120)[0])["outcome"] == "feasible"
    assert process.returncode == 0


def test_a_draining_worker_finishes_its_job_and_takes_no_other(service):
    access = {"url": service.url, "api_key": ADMIN}
    with held_running(service) as job:
        (worker,) = service.admin.workers()
        assert (worker.state, worker.job_id, worker.pid) == (
            "busy",
            job.id,
            service.processes("worker")[0].pid,
        )
        assert command("drain", worker.name, **access).stdout == f"{worker.name} is draining.\n"
        waiting = service.client.submit(TINY)
    assert service.client.wait(job.id).outcome == "optimal"
    assert command("workers", **access).stdout.splitlines()[1].split()[:2] == [worker.name, "drained"]
    assert service.client.status(waiting.id).status == "queued"
    assert_problem(service.http.get("/readyz"), 503, "no-worker")
    service.admin.resume(worker.name)
    assert service.client.wait(waiting.id).outcome == "optimal"


def test_metrics_count_what_happened(service):
    def read():
        families = text_string_to_metric_families(service.http.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}

    before = read()
    service.client.solve(TINY)
    after = read()
    for sample in [
        ("ucsdp_jobs_submitted_total",),
        ("ucsdp_jobs_ended_total", "optimal", "succeeded"),
        ("ucsdp_waiting_seconds_count",),
        ("ucsdp_solving_seconds_bucket", "+Inf"),
        ("ucsdp_final_gap_bucket", "0.0001"),
    ]:
        assert after[sample] == before[sample] + 1
    assert after["ucsdp_retries_total", "fault"] == after["ucsdp_webhooks_total", "abandoned"] == 0
    assert (after["ucsdp_queue_depth",], after["ucsdp_workers",]) == (0, 1)


def test_logs_are_json_with_the_job_id_and_no_key(service, solved):
    def messages():
        return [entry["message"] for entry in service.logs() if entry.get("job_id") == solved.id]

    until(lambda: len(messages()) >= 3, "the job's log")
    assert sorted(messages()) == ["attempt started", "job accepted", "job succeeded"]
    stored = b"".join(file.read_bytes() for file in service.folder.rglob("*") if file.is_file())
    assert b"first-key" not in stored and b"second-key" not in stored


def test_the_api_never_loads_a_solver(service, solved):
    service.client.tables(solved.id)

    def solvers(role):
        libraries = " ".join(region.path for region in service.processes(role)[0].memory_maps())
        return [name for name in ("highspy", "cvxpy", "clarabel", "scipy") if f"/{name}/" in libraries]

    assert solvers("worker") and not solvers("api")
