"""A store of format 1, as the first release left it after `kill -9`. Never write it again."""

import json
import shutil
from pathlib import Path

import pytest

from tests.service.cases import TINY_COMMITMENT, TINY_COST, audited_events
from tests.service.harness import Service

STORE = Path(__file__).with_name("store-format-1")


def test_a_store_of_format_1_opens_and_its_queue_is_finished(tmp_path):
    shutil.copytree(STORE / "appendonlydir", tmp_path / "data" / "appendonlydir")
    with Service(tmp_path, api_keys="format-1-key", retention_days=0, lease_s=3) as service:
        jobs = {job.name: service.client.status(job.id, wait=120) for job in service.client.list()}
        assert {name: (job.status, job.attempt) for name, job in jobs.items()} == {
            "succeeded": ("succeeded", 1),
            "failed": ("failed", 3),
            "cancelled": ("cancelled", 0),
            "running": ("succeeded", 2),
            "queued": ("succeeded", 1),
        }
        for name, job in jobs.items():
            audited_events(service.client, job.id)
            if name != "cancelled":
                assert job.commitment == TINY_COMMITMENT
                assert service.client.result(job.id).total_cost == pytest.approx(TINY_COST)
        body = (STORE / "request.json").read_bytes()
        again = service.http.post("/v1/jobs", content=body, headers={"Idempotency-Key": "first"})
        assert again.json()["id"] == jobs[json.loads(body)["name"]].id
