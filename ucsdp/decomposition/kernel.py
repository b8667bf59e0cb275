"""The units' dynamic program and the descent as machine code. Numba is imported only when they are needed."""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from types import FunctionType
from typing import Any

from . import convex, descent, offers, outlook, plans, runs, tiers, unit

Kernel = Callable[..., None]

LARGE = 2_400  # units x periods from which compiled code is worth loading

MODULES = {plans.solve: (offers, convex, tiers, unit, outlook, runs, plans), descent.descend: (descent,)}
"""Each entry, and the modules that it is made from."""
INLINE = (
    *(offers.write_steps, offers.rooms, offers.held, offers.slopes),
    *(convex.least_cost, convex.lowest, convex.output_before, tiers.push, tiers.cheapest),
    *(descent.shift_weight, descent.move_column, descent.net_cost, descent.gather),
    *(descent.move_block, descent.take_step, descent.set_price),
)
"""To pass their arrays would take longer than their work."""

_loaded: dict[Kernel, Kernel] = {}


def is_large(shape: tuple[int, int]) -> bool:
    return shape[0] * shape[1] >= LARGE


def kernel_for(shape: tuple[int, int]) -> Kernel:
    """`plans.solve` for so many units and periods. It gives the same figures compiled and interpreted."""
    return load() if _loaded or is_large(shape) else plans.solve


def is_cached() -> bool:
    """Whether Numba will find the code compiled beside its source. If not, it may have it elsewhere."""
    folder = Path(__file__).parent / "__pycache__"
    used = os.access(folder, os.W_OK) and not os.environ.get("NUMBA_CACHE_DIR")
    return used and all(any(folder.glob(f"*{_name(entry)}*.nbc")) for entry in MODULES)


def load(on_compile: Callable[[], object] | None = None, entry: Kernel = plans.solve) -> Kernel:
    """An entry, compiled along with the other. `on_compile` is called first if no cache has them."""
    if not _loaded:
        _loaded.update(_compile(on_compile))
    return _loaded[entry]


@cache
def _name(entry: Kernel) -> str:
    """Numba's cache watches only the entry's own file, so its name stands for all that it is made from."""
    sources = b"".join(Path(str(module.__file__)).read_bytes() for module in MODULES[entry])
    digest = hashlib.sha256(sources + f"{version('numba')} {sys.version}".encode())
    return f"{entry.__name__}_{digest.hexdigest()[:16]}"


def _compile(on_compile: Callable[[], object] | None) -> dict[Kernel, Kernel]:
    import numba
    from numba.core import event
    from numba.extending import register_jitable

    for module in chain(*MODULES.values()):
        # Only the entries allocate, so the rest can do without counting references.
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

    notice, compiled = Notice(), {}
    for source, signature in _signatures(numba).items():
        entry = FunctionType(source.__code__, source.__globals__)
        entry.__qualname__ = _name(source)
        try:
            kernel = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy")(entry)
        except RuntimeError:  # no folder can be written to, so each process compiles for itself
            kernel = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy")(entry)
        with event.install_listener("numba:compile", notice):
            kernel.compile(signature)
        kernel.disable_compile()
        compiled[source] = kernel
    return compiled


def _signatures(numba: Any) -> dict[Kernel, tuple[Any, ...]]:
    def array(kind: Any, axes: int) -> Any:
        return numba.types.Array(kind, axes, "C")

    real, whole, flags = numba.float64, numba.int64, array(numba.boolean, 2)
    fields = [array(real, 3), array(real, 4), array(real, 3), array(whole, 2), array(real, 3)]
    units = numba.types.NamedTuple([*fields, array(whole, 2), flags, array(real, 3)], unit.Units)
    asked = (array(whole, 1), array(real, 3), flags, flags, numba.boolean)
    packed = [array(real, 2), array(numba.int32, 1), array(numba.uint32, 1), array(real, 1)]
    columns = numba.types.NamedTuple(packed, descent.Columns)
    return {
        plans.solve: (units, *asked, array(real, 1), array(real, 3)),
        descent.descend: (columns, array(whole, 1), columns, array(real, 2), whole, real),
    }
