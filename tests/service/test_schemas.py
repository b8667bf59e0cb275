"""The published schemas are current, and the service keeps to them."""

import json
import subprocess
import sys

import jsonschema_rs
from ucsdp.app.schemas import published

from tests.service.cases import ADMIN, CASES, ROOT, TINY

SCHEMAS = ROOT / "schemas"

# The service reads input leniently ("24" for 24) and refuses what no schema can express (an unknown bus),
# so the two checks that equate valid with accepted don't apply.
NOT_APPLICABLE = "positive_data_acceptance,negative_data_rejection"

# Half of the requests name a job that has a result, so that more than the 404 is exercised.
CONFIG = """
[dictionaries.jobs]
values = ["{job_id}"]

[[operations]]
include-method = ["GET", "POST"]
include-path-regex = "id"
parameters = {{ "path.id" = {{ dictionary = "jobs", probability = 0.5 }} }}
"""


def validator(name):
    return jsonschema_rs.validator_for(json.loads((SCHEMAS / f"{name}.schema.json").read_text()))


def test_the_committed_schemas_are_current():
    committed = {file.name: file.read_text() for file in SCHEMAS.glob("*.json")}
    stale = [name for name, text in published().items() if committed.pop(name, None) != text]
    assert not stale and not committed, "run: python -m ucsdp.app.schemas schemas"


def test_the_examples_fit_the_instance_schema():
    instance = validator("instance")
    files = [file for file in CASES.glob("*/*.json") if file.name != "expected.json"]
    assert files
    for file in files:
        instance.validate(json.loads(file.read_text()))
    assert not instance.is_valid(TINY | {"generator": []})


def test_schemathesis_finds_no_fault(working, tmp_path):
    job = working.admin.submit(TINY)
    working.admin.wait(job.id)
    logged = len(working.logs())
    as_admin = {"Authorization": f"Bearer {ADMIN}"}
    validator("result").validate(working.http.get(f"/v1/jobs/{job.id}/result", headers=as_admin).json())
    (tmp_path / "schemathesis.toml").write_text(CONFIG.format(job_id=job.id))
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"]
    command += [f"{working.url}/openapi.json", "--header", f"Authorization: Bearer {ADMIN}", "--no-color"]
    command += ["--checks", "all", "--exclude-checks", NOT_APPLICABLE, "--seed", "1", "--max-examples", "10"]
    command += ["--phases", "examples,fuzzing", "--suppress-health-check", "all", "--no-shrink"]
    try:
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    finally:
        for each in working.admin.list():
            working.admin.delete(each.id)
    assert done.returncode == 0, done.stdout + done.stderr
    assert not [entry for entry in working.logs()[logged:] if entry["level"] == "error"]
