"""`ucsdp` as a user runs it."""

import io
import os
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest import mock

import pytest

from ucsdp.cli.main import main

UCSDP = [sys.executable, "-m", "ucsdp"]


def environment(**variables):
    own = ("UCSDP_", "FORCE_COLOR", "NO_COLOR", "TTY_", "COLUMNS")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    return inherited | {"PYTHONIOENCODING": "utf-8"} | variables


def run(*arguments, cwd=None, **variables):
    command = [*UCSDP, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=environment(**variables), capture_output=True, encoding="utf-8", timeout=120
    )


def call(*arguments, cwd=".", **variables):
    """Like `run`, but in this process, which saves starting Python."""
    out, log = io.StringIO(), io.StringIO()
    with (
        chdir(cwd),
        redirect_stdout(out),
        redirect_stderr(log),
        mock.patch.dict(os.environ, environment(COLUMNS="100", **variables), clear=True),
        mock.patch.object(sys, "argv", ["ucsdp", *map(str, arguments)]),
        # It would let every later solve of this process fork, whatever threads other tests have left.
        mock.patch("ucsdp.runner.supervisor.preload"),
        mock.patch("gc.set_threshold"),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return subprocess.CompletedProcess(arguments, ending.value.code, out.getvalue(), log.getvalue())
