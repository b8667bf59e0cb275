"""Solving a `pypsa.Network` in place."""

from collections.abc import Mapping
from typing import Any

from .formats import load
from .formats.pypsa.objects import write_back
from .model.options import Options
from .model.result import Result
from .runner import solve

__all__ = ["solve_network", "write_back"]


def solve_network(
    network: Any, options: Options | Mapping[str, Any] | None = None, **arguments: Any
) -> Result:
    """Like `solve`, for a `pypsa.Network`. A schedule is also written into the network's tables."""
    result = solve(load(network), options, **arguments)
    if result.has_schedule:
        write_back(network, result)
    return result
