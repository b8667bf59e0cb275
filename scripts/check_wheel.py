"""Check ucsdp as a user installs it, outside the checkout.

By default: a wheel built from the files that the Dockerfile copies and .dockerignore lets through, on the
dependencies already installed.
With --git: `pip install git+file://...` of the last commit into an empty environment.
"""

import argparse
import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import httpx
import psutil
import yaml

ROOT = Path(__file__).resolve().parent.parent
DOCKERFILE = (ROOT / "Dockerfile").read_text()
CASES = ROOT / "examples" / "cases" / "paper"

Env = dict[str, str]


def require(condition: object, complaint: str) -> None:
    if not condition:
        sys.exit(f"check_wheel: {complaint}")


def wait_until(condition: Callable[[], object], what: str) -> None:
    give_up = time.monotonic() + 90
    while not condition():
        require(time.monotonic() < give_up, f"gave up waiting for {what}")
        time.sleep(0.1)


def free_port() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


def ignored(path: str, rules: str) -> bool:
    """Whether .dockerignore leaves a file out. The last rule that matches it or its folder decides."""
    wildcards = {"**/": "(.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
    verdict = False
    for rule in map(str.strip, rules.splitlines()):
        if rule and not rule.startswith("#"):
            parts = re.findall(r"\*\*/?|.", rule.removeprefix("!").strip("/"))
            if re.fullmatch(
                "".join(wildcards.get(part) or re.escape(part) for part in parts) + "(/.*)?", path
            ):
                verdict = not rule.startswith("!")
    return verdict


def copied_files(rules: str) -> list[Path]:
    """What the Dockerfile's COPY lines find. Like the build, it fails where one finds nothing."""
    found = []
    for line in re.findall(r"^COPY (?!--from)(.+) \S+$", DOCKERFILE, re.MULTILINE):
        for name in line.split():
            files = [
                each.relative_to(ROOT) for each in (ROOT / name, *(ROOT / name).rglob("*")) if each.is_file()
            ]
            sent = [file for file in files if not ignored(file.as_posix(), rules)]
            require(sent, f"the Dockerfile copies {name}, which is missing or left out by .dockerignore")
            found += sent
    return found


def install(folder: Path, from_git: bool) -> Path:
    """The `bin` folder of a new environment that has ucsdp."""
    home = folder / "venv"
    venv.create(home, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    into = [*pip, "--python", str(home / "bin" / "python"), "install"]
    if from_git:
        subprocess.run([*into, f"git+{ROOT.as_uri()}"], check=True)
        return home / "bin"
    source = folder / "source"
    for file in copied_files((ROOT / ".dockerignore").read_text()):
        (source / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, source / file)
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", str(folder), str(source)], check=True)
    shutil.rmtree(source)
    subprocess.run([*into, "--no-deps", str(next(folder.glob("ucsdp-*.whl")))], check=True)
    # A folder named in a .pth file has its own .pth files ignored, so an editable ucsdp there stays unseen.
    site = next(home.glob("lib/python*/site-packages"))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib") + "\n")
    return home / "bin"


@contextmanager
def running(command: list[str], env: Env) -> Iterator[None]:
    """Run a server for the length of the block. It must then exit cleanly, and leave no process."""
    process = psutil.Popen(command, env=env, stdout=subprocess.DEVNULL)
    try:
        yield
    finally:
        family = process.children(recursive=True)
        process.terminate()
        code = process.wait(30)
    require(code == 0, f"{command[:2]} exited with {code}")
    require(not psutil.wait_procs(family, timeout=5)[1], f"{command[:2]} left processes behind")


def is_ready(url: str) -> bool:
    try:
        return httpx.get(f"{url}/readyz").is_success
    except httpx.TransportError:
        return False


def check_submit(url: str, env: Env) -> None:
    wait_until(lambda: is_ready(url), "the service and a worker")
    command = ["ucsdp", "submit", str(CASES / "ieee14.json"), "--url", url, "--json"]
    result = json.loads(subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True).stdout)
    expected = json.loads((CASES / "expected.json").read_text())["ieee14.json"]["1.0"]
    require(result["outcome"] == "optimal", f"the outcome is {result['outcome']}")
    require(abs(result["total_cost"] / expected - 1) < 2e-4, f"cost {result['total_cost']}, not {expected}")


def check_pages(url: str) -> None:
    static = ROOT / "ucsdp" / "report" / "static"
    paths = {f"/static/{file.relative_to(static)}" for file in static.rglob("*") if file.is_file()}
    with httpx.Client(base_url=url) as http:
        for page in ("/", "/docs"):
            links = re.findall(r'(?:src|href)="([^"#]+)"', http.get(page).raise_for_status().text)
            require(links and not any("//" in link for link in links), f"{page} links to {links}")
            paths.update(links)
        for path in sorted({*paths, "/openapi.json"}):
            require(http.get(path).is_success, f"{path} is not served")


def check_serve(env: Env) -> None:
    where = ["python", "-c", "import ucsdp.app, ucsdp.worker; print(ucsdp.app.__file__)"]
    found = subprocess.run(where, env=env, stdout=subprocess.PIPE, text=True, check=True).stdout
    require(Path(found).is_relative_to(Path.cwd()), f"ucsdp came from {found}")
    for step in re.findall(r"^RUN (\[.+)$", DOCKERFILE, re.MULTILINE):
        subprocess.run(json.loads(step), env=env, check=True)
    port = free_port()
    with running(["ucsdp", "serve", "--port", port, "--workers", "1", "--data-dir", "data"], env):
        check_submit(f"http://127.0.0.1:{port}", env)
        check_pages(f"http://127.0.0.1:{port}")


def check_tutorial(env: Env) -> None:
    Path("tutorial").mkdir()
    command = ["python", str(ROOT / "tests" / "tutorial" / "follow.py")]
    require(
        subprocess.run(command, env=env, cwd="tutorial").returncode == 0, "the tutorial can't be followed"
    )


def check_compose(env: Env) -> None:
    """Compose's commands, environment and health checks, with this machine's addresses and folders."""
    given = {"UCSDP_API_KEYS": secrets.token_hex(24), "REDIS_PASSWORD": secrets.token_hex(24)}
    given |= {"UCSDP_MAX_BODY_MB": "1", "REDIS_MAXMEMORY": "100mb"}
    api_port, redis_port = free_port(), free_port()

    def interpolate(found: re.Match[str]) -> str:
        name, required, default = found[1], found[2] == "?", found[3]
        return given[name] if required else given.get(name, default) or '""'

    text = re.sub(r"\$\{(\w+):([-?])([^}]*)\}", interpolate, (ROOT / "docker-compose.yml").read_text())
    text = text.replace("@redis:6379", f"@127.0.0.1:{redis_port}").replace("- /data", f"- {Path.cwd()}")
    api, worker, redis = (yaml.safe_load(text)["services"][name] for name in ("api", "worker", "redis"))
    require("ports" not in redis, "compose publishes Redis")
    require(re.search(r"^USER [1-9]", DOCKERFILE, re.MULTILINE), "the image runs as root")
    image = dict(re.findall(r"(UCSDP_\w+)=(\S+)", DOCKERFILE)) | {"UCSDP_PORT": api_port}
    health = json.loads(re.findall(r"^HEALTHCHECK .*?CMD (.+)$", DOCKERFILE, re.MULTILINE)[0])

    def env_of(service: dict[str, Any]) -> Env:
        return env | image | {name: str(value) for name, value in service["environment"].items()}

    def passes(command: list[str], service: dict[str, Any]) -> bool:
        return subprocess.run(command, env=env_of(service), capture_output=True).returncode == 0

    url = f"http://127.0.0.1:{api_port}"
    _, program, *arguments = redis["healthcheck"]["test"]
    require(not passes(health, api), "the image's health check passes with no API")
    with ExitStack() as stack:
        stack.enter_context(running([*redis["command"], "--bind", "127.0.0.1", "--port", redis_port], env))
        wait_until(lambda: passes([program, "-p", redis_port, *arguments], redis), "Redis")
        for service in (api, worker):
            stack.enter_context(running(service["command"], env_of(service)))
        check_submit(url, env | {"UCSDP_API_KEY": given["UCSDP_API_KEYS"]})
        require(httpx.get(f"{url}/v1/jobs").status_code == 401, "compose's API answers without a key")
        key = {"Authorization": f"Bearer {given['UCSDP_API_KEYS']}"}
        too_large = httpx.post(f"{url}/v1/jobs", content=b" " * 1_000_001, headers=key)
        require(too_large.status_code == 413, "compose doesn't pass on the limits")
        require(passes(health, api), "the image's health check fails")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit with all dependencies")
    from_git = parser.parse_args().git
    require(shutil.which("redis-server"), "redis-server is missing: apt-get install redis-server")
    with tempfile.TemporaryDirectory(prefix="ucsdp-wheel-") as name:
        folder = Path(name).resolve()
        os.chdir(folder)
        env = {key: value for key, value in os.environ.items() if not key.startswith(("UCSDP_", "PYTHON"))}
        env |= {"PATH": f"{install(folder, from_git)}{os.pathsep}{env['PATH']}", "UCSDP_LOG_LEVEL": "warning"}
        check_tutorial(env)
        print("ok: the tutorial", flush=True)
        check_serve(env)
        print("ok: ucsdp serve, ucsdp submit and the pages", flush=True)
        check_compose(env)
        print("ok: compose's commands against redis-server")


if __name__ == "__main__":
    main()
