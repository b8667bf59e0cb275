"""Follows docs/tutorial.md in the current folder, with the `ucsdp` on PATH and the one that Python imports.

Each line of output that the page shows must be among those printed, and a value in a comment must be the
statement's. It needs only the standard library, so that it also runs beside an installed wheel.
"""

import ast
import re
import shlex
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def in_a_process(words):
    return subprocess.run(words, capture_output=True, encoding="utf-8", check=False)


def run_commands(code, run):
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
        done = run(shlex.split(line))
        printed = done.stdout + done.stderr
        missing = set(shown.splitlines()) - set(printed.splitlines())
        if missing or done.returncode != (2 if shown.startswith("error:") else 0):
            sys.exit(f"`{line}` exited with {done.returncode}, and didn't print {missing}, but:\n{printed}")


def run_python(code, names):
    for statement in ast.parse(code).body:
        source, line = ast.unparse(statement), code.splitlines()[statement.end_lineno - 1]
        if not isinstance(statement, ast.Expr):
            exec(source, names)
        elif (value := eval(source, names)) != ast.literal_eval(line.partition("  # ")[2]):
            sys.exit(f"`{line}` gave {value}")


def follow(run=in_a_process):
    names = {}
    for file, language, code in BLOCK.findall(PAGE.read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "console":
            run_commands(code, run)
        elif language == "python":
            run_python(code, names)
        else:
            sys.exit(f"a block of {language!r} is neither run nor saved")


if __name__ == "__main__":
    follow()
