"""`ucsdp` as a user runs it."""

import os
import subprocess
import sys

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
