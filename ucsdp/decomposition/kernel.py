"""The units' dynamic program as machine code. Numba is imported only when that is first asked for."""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Any

from . import convex, offers, outlook, plans, runs, tiers, unit

Kernel = Callable[..., None]

LARGE = 2_500  # units x periods from which compiled code is worth loading

MODULES = (offers, convex, tiers, unit, outlook, runs, plans)
INLINE = (
    *(offers.write_steps, offers.rooms, offers.held, offers.slopes),
    *(convex.least_cost, convex.lowest, convex.output_before, tiers.push, tiers.cheapest),
)
"""To pass their arrays would take longer than their work."""

_loaded: list[Kernel] = []


def is_large(shape: tuple[int, int]) -> bool:
    return shape[0] * shape[1] >= LARGE


def kernel_for(shape: tuple[int, int]) -> Kernel:
    """`plans.solve` for so many units and periods. It gives the same figures compiled and interpreted."""
    return load() if _loaded or is_large(shape) else plans.solve


def is_cached() -> bool:
    """Whether Numba will find the code compiled beside its source. If not, it may have it elsewhere."""
    folder = Path(__file__).parent / "__pycache__"
    used = os.access(folder, os.W_OK) and not os.environ.get("NUMBA_CACHE_DIR")
    return used and any(folder.glob(f"*{_name()}*.nbc"))


def load(on_compile: Callable[[], object] | None = None) -> Kernel:
    """`plans.solve`, compiled. `on_compile` is called first if no cache has it."""
    if not _loaded:
        _loaded.append(_compile(on_compile))
    return _loaded[0]


@cache
def _name() -> str:
    """Numba's cache watches only the entry's own file, so its name stands for all that it is made from."""
    sources = b"".join(Path(str(module.__file__)).read_bytes() for module in MODULES)
    digest = hashlib.sha256(sources + f"{version('numba')} {sys.version}".encode())
    return f"solve_{digest.hexdigest()[:16]}"


def _compile(on_compile: Callable[[], object] | None) -> Kernel:
    import numba
    from numba.core import event
    from numba.extending import register_jitable

    for module in MODULES:
        # Only the entry allocates, so the rest can do without counting references.
        options: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
        for function in vars(module).values():
            if isinstance(function, FunctionType) and function.__module__ == module.__name__:
                register_jitable(**options, forceinline=function in INLINE)(function)

    class Notice(event.Listener):  # type: ignore[misc]
        pending = on_compile is not None

        def on_start(self, _: object) -> None:
            if self.pending and on_compile:
                self.pending = False
                on_compile()

        def on_end(self, _: object) -> None:
            pass

    def array(kind: Any, axes: int) -> Any:
        return numba.types.Array(kind, axes, "C")

    real, whole, flags = numba.float64, numba.int64, array(numba.boolean, 2)
    fields = [array(real, 3), array(real, 4), array(real, 3), array(whole, 2), array(real, 3)]
    fields += [array(whole, 2), flags, array(real, 3)]
    units = numba.types.NamedTuple(fields, unit.Units)
    signature = (
        units,
        array(whole, 1),
        array(real, 3),
        flags,
        flags,
        numba.boolean,
        array(real, 1),
        array(real, 3),
    )
    entry = FunctionType(plans.solve.__code__, vars(plans))
    entry.__qualname__ = _name()
    try:
        kernel = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy")(entry)
    except RuntimeError:  # no folder can be written to, so each process compiles for itself
        kernel = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy")(entry)
    with event.install_listener("numba:compile", Notice()):
        kernel.compile(signature)
    kernel.disable_compile()
    return kernel  # type: ignore[no-any-return]
