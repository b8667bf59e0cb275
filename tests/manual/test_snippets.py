"""Every command and snippet of the manual, run page by page in a folder that holds `examples/`.

In a `console` block the output must be as shown, and in Python so must a value that is given as a comment.
The manual's local address stands for a service that these tests start. What would install, deploy, benchmark
or start a server isn't run: ucsdp's own commands are parsed, and make's targets and scripts are looked up.
"""

import ast
import json
import re
import shlex
import shutil
import subprocess
import tomllib
from datetime import UTC, datetime
from functools import cached_property

import pytest
import typer
from standardwebhooks import Webhook

from tests.cli.running import call
from tests.manual.pages import PAGES, ROOT, blocks, text_of
from tests.service.harness import Service
from ucsdp.cli.main import _application

ADDRESS = "http://127.0.0.1:8000"
# Each has a test of its own, which also checks what the commands write.
TESTED_ELSEWHERE = {"docs/tutorial.md", "examples/README.md"}
FOR_A_HOST = {"cp", "docker", "kubectl", "pip", "printf", "python3", "systemctl", "useradd"}
SERVERS = {"serve", "worker"}
CLIENTS = {"submit", "queue", "workers", "drain"}
PLACEHOLDER = re.compile(r"\b(URL|PASSWORD|DIR|WORKER)\b")
OPTIONAL = {"pypsa", "casadi"}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


class Reader:
    """Follows one page from top to bottom."""

    def __init__(self, folder, request):
        self.folder, self._request = folder, request
        self.names = signed_call()

    @cached_property
    def service(self):
        return self._request.getfixturevalue("service")

    def follow(self, block):
        code = block.code.replace(ADDRESS, self.service.url) if ADDRESS in block.code else block.code
        if block.file:
            (self.folder / block.file).write_text(code, encoding="utf-8")
        if block.language == "python":
            self.python(code)
        elif block.language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                done = self.shell(line)
                assert done is None or done.returncode == 0, (line, done.stderr)
        elif block.language == "console":
            for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
                assert self.shell(line).stdout == shown
        elif block.language == "json":
            json.loads(f"{{{code}}}" if code.startswith('"') else code)
        elif block.language == "toml":
            tomllib.loads(code)
        else:
            assert block.language in ("", "text", "csv")

    def python(self, code):
        lines = code.splitlines()
        for statement in ast.parse(code).body:
            if isinstance(statement, ast.Import) and statement.names[0].name in OPTIONAL:
                pytest.importorskip(statement.names[0].name)
            if not isinstance(statement, ast.Expr):
                exec(ast.unparse(statement), self.names)
                continue
            value = eval(ast.unparse(statement), self.names)
            if shown := re.search(r"  # ([-\d(\[{'].*|True|False|None)$", lines[statement.end_lineno - 1]):
                assert value == pytest.approx(ast.literal_eval(shown[1])), ast.unparse(statement)

    def shell(self, line):
        """What the line gave, or None if it is one that isn't run."""
        words, variables = shlex.split(line, comments=True), {}
        while words and re.match(r"\w+=", words[0]):
            variables |= dict([words.pop(0).split("=", 1)])
        if not words or words[0] in FOR_A_HOST:
            return None
        program, *arguments = (word for word in words if word != "&")
        if program == "make":
            assert f"\n{arguments[0]}:" in text_of("Makefile")
        elif program == "python" and (script := arguments[arguments[0] == "-m"]).startswith("benchmarks"):
            assert (ROOT / (script.removesuffix(".py").replace(".", "/") + ".py")).exists()
        elif program == "ucsdp" and (arguments[0] in SERVERS or PLACEHOLDER.search(" ".join(arguments))):
            typer.main.get_command(_application(arguments[0])).commands[arguments[0]].make_context(
                "", arguments[1:]
            )
        elif program == "ucsdp":
            address = {"UCSDP_URL": self.service.url} if arguments[0] in CLIENTS else {}
            return call(*arguments, **variables | address)
        else:
            assert program == "curl", f"this test doesn't know {program}"
            return self.curl(arguments)
        return None

    def curl(self, arguments):
        if not shutil.which("curl"):
            pytest.skip("needs curl on PATH")
        assert all(word.startswith(self.service.url) for word in arguments if "://" in word)
        if any("/ID" in word for word in arguments):
            job = self.service.client.status(self.service.client.list(limit=1)[0].id, wait=60)
            arguments = [word.replace("/ID", f"/{job.id}") for word in arguments]
        command = ["curl", "--fail-with-body", "--noproxy", "*", *arguments]
        return subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=120)


def signed_call():
    """What the receiver of a webhook has in hand."""
    secret, body, now = "whsec_c2VjcmV0LW9mLXRoZS10ZXN0", "{}", datetime.now(UTC)
    headers = {"webhook-id": "1", "webhook-timestamp": str(int(now.timestamp()))}
    return {
        "secret": secret,
        "body": body,
        "headers": headers | {"webhook-signature": Webhook(secret).sign("1", now, body)},
    }


@pytest.mark.parametrize("page", [page for page in PAGES if page not in TESTED_ELSEWHERE and blocks(page)])
def test_a_page_can_be_followed(page, tmp_path, monkeypatch, request):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    reader = Reader(tmp_path, request)
    for block in blocks(page):
        reader.follow(block)


def test_the_instance_that_the_pages_share_is_the_one_that_ships():
    assert json.loads(blocks("docs/instance.md")[0].code) == json.loads(text_of("examples/two-towns.json"))
