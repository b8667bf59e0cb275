"""PyPSA's netCDF file. It is read with the netCDF4 package, and without PyPSA."""

import math
import re
import struct
import threading
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.faults import refusal, shown
from ..text import too_large
from .tables import DEFAULTS, Network, Table, check_counts, is_read

VALUE_BYTES = 8

_NOT_PYPSA = "write the network with PyPSA's export_to_netcdf"
_LIBRARY_LOCK = threading.Lock()  # The C library is not thread-safe.


def read_netcdf(data: bytes, max_bytes: int) -> Network:
    try:
        import netCDF4
    except ImportError:
        raise refusal(
            "",
            "a netCDF file needs the netCDF4 package; pip install 'ucsdp[netcdf]', or give a CSV folder",
        ) from None
    if _has_local_heap(data):
        raise refusal("", f"the file is HDF5, but not self-contained netCDF-4; {_NOT_PYPSA}")
    try:
        with _LIBRARY_LOCK, netCDF4.Dataset("network.nc", memory=data) as dataset:
            dataset.set_auto_mask(False)
            return _network(dataset, max_bytes)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, KeyError, IndexError, AttributeError) as error:
        cause = shown(getattr(error, "strerror", None) or str(error))
        raise refusal(
            "", f"the netCDF file is cut off or damaged ({cause}); copy it again, or {_NOT_PYPSA}"
        ) from None


def _has_local_heap(data: bytes) -> bool:
    """Whether an HDF5 file has the structure by which a variable can name another file as its content."""
    if not data.startswith(b"\x89HDF") or len(data) < 16:
        return False
    if (data[13:15] if data[8] < 2 else data[9:11]) != b"\x08\x08":  # the sizes of addresses and lengths
        return True
    fields = (
        struct.unpack("<3Q", found[1]) for found in re.finditer(rb"HEAP\0(?=...(.{24}))", data, re.DOTALL)
    )
    return any(size and address + size <= len(data) for size, _, address in fields)


def _network(dataset: Any, max_bytes: int) -> Network:
    variables = dataset.variables
    if "buses_i" not in variables:
        raise refusal("", f"the netCDF file has no buses, so it is no PyPSA network; {_NOT_PYPSA}")
    about = dataset.__dict__
    network = Network(str(about.get("network_name", "")) or None, str(about.get("network_pypsa_version", "")))
    if "scenario" in dataset.dimensions:
        raise refusal("scenario", "scenarios are not supported; export one of them as a network of its own")
    network.unsupported += [
        (name, "piecewise curves") for name in variables if re.fullmatch(r"\w+_pw_\w+(?<!_i)", name)
    ]
    keys = {table: table if table == "snapshots" else f"{table}_i" for table in DEFAULTS}
    indices = {table: variables[index] for table, index in keys.items() if index in variables}
    check_counts({table: math.prod(index.shape[:1]) for table, index in indices.items()})

    wanted = [
        (table, match[2], bool(match[1]), name)
        for table in indices
        for name in variables
        if (match := re.fullmatch(rf"{table}_(t_)?(.+)", name))
        and match[2] != "i"
        and is_read(table, match[2])
    ]
    columns = [variables[f"{name}_i"] for _, _, varies, name in wanted if varies]
    everything = [*indices.values(), *columns, *(variables[name] for *_, name in wanted)]
    if VALUE_BYTES * sum(math.prod(variable.shape) for variable in everything) > max_bytes:
        raise too_large(max_bytes)

    network.tables = {
        table: Table([str(name) for name in _values(index)]) for table, index in indices.items()
    }
    for table, attribute, varies, name in wanted:
        target, variable = network.tables[table], variables[name]
        if varies:
            names = [str(column) for column in _values(variables[f"{name}_i"])]
            values = np.asarray(variable[:], dtype=float)
            values = values.T if variable.dimensions[0] == "snapshots" else values
            if values.shape != (len(names), network.periods):
                raise ValueError(f"{name} has the wrong shape")
            target.series[attribute] = dict(zip(names, values, strict=True))
        elif variable.shape[:1] == (len(target.names),):
            target.static[attribute] = _values(variable)
        else:
            raise ValueError(f"{name} has the wrong shape")
    return network


def _values(variable: Any) -> list[Any]:
    """Of a variable with one value for each row. Older files hold text as a row of characters."""
    values = np.asarray(variable[:])
    if values.dtype.kind == "S" and values.ndim == 2:
        return [row.tobytes().rstrip(b"\0").decode() for row in values]
    if values.ndim != 1:
        raise ValueError(f"{variable.name} has the wrong shape")
    return list(values.tolist())
