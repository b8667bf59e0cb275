"""The tools under comparison. Importing a tool's module imports all that it needs, ahead of the clock."""

from typing import Any, NamedTuple


class Unsupported(Exception):
    """The tool can't state this case exactly; the message says why."""


class Tool(NamedTuple):
    module: str
    packages: tuple[str, ...]
    settings: dict[str, Any]
    threads: int = 1


_OURS = ("ucsdp", "highspy", "clarabel")

TOOLS = {
    "ucsdp": Tool("ours", _OURS, {"threads": 1}),
    "ucsdp-order0": Tool("ours", _OURS, {"threads": 1, "max_order": 0}),
    "ucsdp-2threads": Tool("ours", _OURS, {"threads": 2}, threads=2),
    "baseline": Tool("baseline", ("highspy",), {}),
    "pypsa": Tool("pypsa_scip", ("pypsa", "linopy", "pyscipopt"), {}),
    "egret": Tool("egret_highs", ("gridx-egret", "pyomo", "highspy"), {}),
}
