"""Results on disk, as netCDF."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from spinflux.errors import InputError
from spinflux.files import PathLike, atomic

# HDF5's locks fail on some shared file systems, and each file has only one writer.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import xarray as xr

FORMAT_VERSION = 1


def save(result: xr.DataTree | xr.Dataset, path: PathLike, config: Any = None) -> None:
    """Write a result, with the settings that made it and a checksum on every array of numbers."""
    tree = result.copy() if isinstance(result, xr.DataTree) else xr.DataTree(result)
    tree.attrs["format_version"] = FORMAT_VERSION
    if config is not None:
        tree.attrs["config"] = json.dumps(config)
    encoding: Any = {
        node.path: {
            name: {"fletcher32": True}
            for name, variable in node.data_vars.items()
            if variable.ndim and variable.size and variable.dtype.kind in "fi"
        }
        for node in tree.subtree
    }
    with atomic(path) as scratch:
        tree.to_netcdf(scratch, engine="netcdf4", encoding=encoding)


def open_result(path: PathLike) -> xr.DataTree:
    """Read a file that spinflux wrote, whole, into memory."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file.")
    try:
        with xr.open_datatree(path, engine="netcdf4", decode_timedelta=False) as stored:
            tree = stored.load()
    except Exception as error:  # damage surfaces as almost any kind of error
        raise InputError(
            f"{path}: the file is damaged or is not netCDF ({error}). Delete it and run again."
        ) from error
    version = tree.attrs.get("format_version")
    if version is None:
        raise InputError(f"{path}: not a result of spinflux, or damaged. Delete it and run again.")
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: its format, {version}, is from a later spinflux. Upgrade.")
    return tree


def stored_model(path: PathLike) -> str | None:
    """The name of a stored fit's model, without reading the fit. None if the file is no fit."""
    import netCDF4  # only now, since HDF5 must load after its locks are switched off

    with suppress(OSError, AttributeError), netCDF4.Dataset(path) as stored:
        return stored.model
    return None
