"""The files that deploy the service, as far as they can be checked with no container engine or cluster."""

import re
import shutil
import subprocess
import sys

import pytest
import yaml

from scripts import check_wheel
from tests.service.cases import ROOT
from ucsdp.jobs.settings import Settings

SETTINGS = {f"UCSDP_{name.upper()}" for name in Settings.model_fields}
KUBERNETES = ROOT / "deploy" / "kubernetes"


def test_the_build_finds_every_file_that_it_copies():
    rules = (ROOT / ".dockerignore").read_text()
    names = {file.name for file in check_wheel.copied_files(rules)}
    assert {"constraints.txt", "batch.lua"} <= names and not any(name.endswith(".pyc") for name in names)
    with pytest.raises(SystemExit, match=r"constraints\.txt"):
        check_wheel.copied_files(rules.replace("!constraints.txt", ""))


def test_compose_passes_on_every_setting_that_applies_to_it():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    fixed = (
        "HOST PORT WORKERS HIGH_WORKERS DATA_DIR MIN_FREE_DISK_MB ALLOW_ANONYMOUS ALLOWED_HOSTS ALIVE_FILE"
    )
    passed = {*services["api"]["environment"], *services["worker"]["environment"]}
    assert passed == SETTINGS - {f"UCSDP_{name}" for name in fixed.split()}


def test_the_manual_and_the_deployment_files_name_the_settings_that_exist():
    def named(*files):
        return {name for file in files for name in re.findall(r"UCSDP_\w+", file.read_text())}

    assert named(*(file for file in (ROOT / "deploy").rglob("*") if file.is_file())) <= SETTINGS
    assert named(ROOT / "docs" / "operations.md") >= SETTINGS


def test_the_manifests_fit_the_schemas_of_kubernetes_and_have_probes():
    validator = pytest.importorskip("kubernetes_validate")
    listed = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())["resources"]
    documents = [each for name in listed for each in yaml.safe_load_all((KUBERNETES / name).read_text())]
    assert len(documents) == 5
    for document in documents:
        validator.validate(document, "1.35", strict=True)
        if document["kind"] == "Deployment":
            pod = document["spec"]["template"]["spec"]
            assert pod["terminationGracePeriodSeconds"] >= 15 and pod["enableServiceLinks"] is False
            assert {"startupProbe", "livenessProbe"} <= pod["containers"][0].keys()


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    text = (ROOT / "deploy" / "ucsdp.service").read_text()
    (unit := tmp_path / "ucsdp.service").write_text(text.replace("/opt/ucsdp/bin/ucsdp", sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0 and "ucsdp.service" not in done.stderr, done.stderr
