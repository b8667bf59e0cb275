"""Unit commitment with a proof of optimality."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import VERSION as __version__

if TYPE_CHECKING:
    from .client import Client
    from .formats import load
    from .model.errors import Error, InputError
    from .model.instance import Instance
    from .model.options import Options
    from .model.result import Iteration, Result
    from .networks import solve_network, write_back
    from .report.comparison import compare
    from .report.saving import write_result
    from .runner import solve
    from .verification import verify

__all__ = [
    "Client",
    "Error",
    "InputError",
    "Instance",
    "Iteration",
    "Options",
    "Result",
    "__version__",
    "compare",
    "load",
    "solve",
    "solve_network",
    "verify",
    "write_back",
    "write_result",
]

# Imported on first use, so that `ucsdp --help` needs no numerical library.
_HOMES = {
    "Client": "client",
    "Error": "model.errors",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Iteration": "model.result",
    "Options": "model.options",
    "Result": "model.result",
    "compare": "report.comparison",
    "load": "formats",
    "solve": "runner",
    "solve_network": "networks",
    "verify": "verification",
    "write_back": "networks",
    "write_result": "report.saving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
