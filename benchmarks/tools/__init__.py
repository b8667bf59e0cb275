"""The tools under comparison. Importing a tool's module imports all that it needs, ahead of the clock."""

from typing import Any, NamedTuple


class Unsupported(Exception):
    """The tool can't state this case exactly; the message says why."""


class Tool(NamedTuple):
    module: str
    packages: tuple[str, ...]
    settings: dict[str, Any]
    threads: int = 1


RELEASE = "e1a647738a63002b733819f013e8d7e7ce1f6b59"
SECOND_RELEASE = "9d41199483abd9ac319b61dd05b942062b22a8b3"
_OURS = ("ucsdp", "highspy", "clarabel", "numba")

TOOLS = {
    "ucsdp": Tool("ours", _OURS, {"threads": 1}),
    "ucsdp-order0": Tool("ours", _OURS, {"threads": 1, "max_order": 0}),
    "command": Tool("command", _OURS, {"flags": ("--threads", "1")}),
    "command-order0": Tool("command", _OURS, {"flags": ("--threads", "1", "--max-order", "0")}),
    "command-2threads": Tool("command", _OURS, {"flags": ("--threads", "2")}, threads=2),
    "released": Tool("command", (), {"flags": ("--threads", "1"), "commit": RELEASE}),
    "released-2": Tool("command", (), {"flags": ("--threads", "1"), "commit": SECOND_RELEASE}),
    "baseline": Tool("baseline", ("highspy",), {}),
    "pypsa": Tool("pypsa_scip", ("pypsa", "linopy", "pyscipopt"), {}),
    "egret": Tool("egret_highs", ("gridx-egret", "pyomo", "highspy"), {}),
}
