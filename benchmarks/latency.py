"""Time a one-period IEEE 14 job from POST to result, on a service started for the purpose."""

import argparse
import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx

from .records import ROOT, Latency, latency_path, save

CASE = ROOT / "examples/cases/paper/ieee14.json"
JOBS = 21
START_CAP_S = 60.0


def _wait_until_ready(client: httpx.Client, server: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + START_CAP_S
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if client.get("/readyz").is_success:
                return
        time.sleep(0.2)
    raise RuntimeError("the service did not become ready")


def _one_job_s(client: httpx.Client, body: bytes) -> float:
    started = time.perf_counter()
    job = client.post("/v1/jobs", content=body, params={"threads": 1}).raise_for_status().json()
    client.get(f"/v1/jobs/{job['id']}", params={"wait": 30}).raise_for_status()
    result = client.get(f"/v1/jobs/{job['id']}/result").raise_for_status().json()
    if result["outcome"] != "optimal":
        raise RuntimeError(f"the job ended as {result['outcome']}")
    return time.perf_counter() - started


def measure() -> Latency:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as directory:
        command = [sys.executable, "-c", "from ucsdp.cli.main import main; main()", "serve"]
        command += ["--host", "127.0.0.1", "--port", str(port), "--workers", "1", "--data-dir", directory]
        # The user's own settings could point this service at their real store.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("UCSDP_")}
        log = Path(directory) / "service.log"
        with log.open("w") as output:
            server = subprocess.Popen(command, env=environment, cwd=directory, stdout=output, stderr=output)
        try:
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=40, trust_env=False) as client:
                _wait_until_ready(client, server)
                return Latency(jobs_s=[_one_job_s(client, CASE.read_bytes()) for _ in range(JOBS)])
        except (RuntimeError, httpx.HTTPError) as error:
            error.add_note(f"The service's log ends:\n{log.read_text(errors='replace')[-2000:]}")
            raise
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.latency", description=__doc__)
    parser.add_argument("-o", "--out", type=Path, required=True, metavar="DIR")
    path = latency_path(parser.parse_args().out)
    save(latency := measure(), path)
    print(latency.describe())
