"""What NetCDF and Zarr cannot hold of an xarray object, kept beside it as JSON in one attribute.

Plain numbers and strings stay ordinary attributes, so a file that was edited with xarray still loads true.
"""

import json
import math
import os
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import InputError
from geonb._core.files.paths import is_reserved

VERSION_KEY, MANIFEST_KEY = "geonb_format", "geonb_manifest"
# xarray or the file formats would act on these attributes rather than keep them.
RESERVED = {"coordinates", "scale_factor", "add_offset", "missing_value", "dtype", "calendar", "bounds"}
RESERVED |= {"CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", VERSION_KEY, MANIFEST_KEY}
PLAIN_NAME = re.compile(r"[^\W_](?:[\w ()\[\]+%.,-]{0,120}[\w)\]%])?")
TAG = "__geonb__"


def pack(result: xr.Dataset | xr.DataArray) -> xr.Dataset:
    manifest: dict[str, Any] = {"names": {}, "attrs": {}, "dtypes": {}, "gaps": {}}
    array: Hashable = None
    if isinstance(result, xr.DataArray):
        clashes = result.name is None or result.name in result.coords or result.name in result.dims
        array = "__values__" if clashes else result.name
        dataset = result.to_dataset(name=array)
    else:
        dataset = result
    if stacked := [name for name, index in dataset.indexes.items() if isinstance(index, pd.MultiIndex)]:
        raise InputError(f"{stacked[0]} is a stacked dimension, which cannot be saved. Unstack it first.")
    names = _stored_names([*dataset.variables, *dataset.dims])
    manifest["names"] = {stored: _encode(name) for name, stored in names.items() if stored != name}
    if isinstance(result, xr.DataArray):
        manifest["array"] = {"variable": names[array], "name": _encode(result.name)}
    variables = {}
    for name, variable in dataset.variables.items():
        key = names[name]
        attrs, manifest["attrs"][key] = _split_attrs(variable.attrs)
        variables[key] = xr.Variable(
            [names[dim] for dim in variable.dims], _storable(variable, key, manifest), attrs
        )
    attrs, manifest["root"] = _split_attrs(dataset.attrs)
    manifest["order"] = list(variables)
    manifest["coords"] = [names[name] for name in dataset.coords]
    # CF lists coordinates with spaces between them, so one whose name holds a space is stored as a variable.
    coords = {key: variables.pop(key) for key in manifest["coords"] if " " not in key}
    return xr.Dataset(variables, coords, {**attrs, MANIFEST_KEY: json.dumps(manifest)})


def unpack(stored: xr.Dataset) -> xr.Dataset | xr.DataArray:
    if MANIFEST_KEY not in stored.attrs:
        return stored
    manifest = json.loads(stored.attrs[MANIFEST_KEY])
    names = {key: _decode(name) for key, name in manifest["names"].items()}
    variables: dict[Hashable, xr.Variable] = {}
    coords: dict[Hashable, xr.Variable] = {}
    for key in dict.fromkeys([*manifest["order"], *map(str, stored.variables)]):
        if key in stored.variables:
            variable = stored.variables[key]
            attrs = _join_attrs(variable.attrs, manifest["attrs"].get(key, {}))
            restored = xr.Variable(
                [names.get(dim, dim) for dim in variable.dims], _restored(variable, key, manifest), attrs
            )
            (coords if key in stored.coords or key in manifest["coords"] else variables)[
                names.get(key, key)
            ] = restored
    root = {key: value for key, value in stored.attrs.items() if key not in (VERSION_KEY, MANIFEST_KEY)}
    dataset = xr.Dataset(variables, coords, _join_attrs(root, manifest["root"]))
    if "array" not in manifest or len(variables) != 1:
        return dataset
    array = dataset[next(iter(variables))]
    if manifest["array"]["variable"] in stored:
        array.name = _decode(manifest["array"]["name"])
    return array


def _stored_names(names: list[Hashable]) -> dict[Hashable, str]:
    """Names that are safe in HDF5 and as folders, also where upper and lower case are the same."""
    stored: dict[Hashable, str] = {}
    taken: set[str] = set()
    for name in dict.fromkeys(names):
        safe = str(name)
        if not PLAIN_NAME.fullmatch(safe):
            safe = re.sub(r"\W+", "_", safe).strip("_")[:100] or "values"
        if is_reserved(safe):
            safe = safe.replace(".", "_") + "_"
        while safe.lower() in taken:
            safe += "_"
        stored[name] = safe
        taken.add(safe.lower())
    return stored


def _storable(variable: xr.Variable, key: str, manifest: dict[str, Any]) -> Any:
    if isinstance(variable.dtype, np.dtype) and variable.dtype.kind in "biufcmMS":
        return variable.data
    values = np.array(variable.to_numpy(), object)
    gaps = np.asarray(pd.isna(values))
    if not all(isinstance(value, str) for value in values[~gaps]):
        raise InputError(f"{key} holds Python objects, which cannot be saved. Convert it to numbers or text.")
    manifest["dtypes"][key] = str(variable.dtype) if variable.dtype.kind == "U" else "object"
    if gaps.any():
        manifest["gaps"][key] = np.flatnonzero(gaps).tolist()
        values[gaps] = ""
    return values.astype(str)


def _restored(variable: xr.Variable, key: str, manifest: dict[str, Any]) -> Any:
    if key not in manifest["dtypes"]:
        return variable.data
    text = np.array(variable.to_numpy().tolist(), str).reshape(variable.shape)
    values = text.astype(np.promote_types(text.dtype, manifest["dtypes"][key]))
    gaps = [at for at in manifest["gaps"].get(key, []) if at < values.size and not values.flat[at]]
    if gaps:
        values.flat[gaps] = np.nan
    return values


def _split_attrs(attrs: Mapping[Any, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that the file holds, and those that the manifest does. The file shows the latter as JSON text."""
    plain, awkward = {}, {}
    for key, value in attrs.items():
        if not isinstance(key, str):
            raise InputError(f"The attribute name {key!r} cannot be saved. Make it a string.")
        encoded = _encode(value)
        is_plain = (
            (
                type(encoded) is str
                and encoded
                and "\0" not in encoded
                and not (key == "units" and " since " in encoded)
            )
            or (type(encoded) is int and abs(encoded) < 2**63)
            or (type(encoded) is float and math.isfinite(encoded))
        )
        usable = key not in RESERVED and PLAIN_NAME.fullmatch(key)
        if usable and (is_plain or key != "units"):
            plain[key] = encoded if is_plain else json.dumps(encoded)
        if not (usable and is_plain):
            awkward[key] = encoded
    return plain, awkward


def _join_attrs(plain: Mapping[Any, Any], awkward: Mapping[str, Any]) -> dict[str, Any]:
    attrs = {key: value.item() if isinstance(value, np.generic) else value for key, value in plain.items()}
    for key, encoded in awkward.items():
        if key not in attrs or str(attrs[key]) == json.dumps(encoded):
            attrs[key] = _decode(encoded)
    return attrs


def _encode(value: Any) -> Any:
    """As JSON, with a tag on what JSON would blur: tuples, arrays, and keys that are not strings."""
    match value:
        case np.generic() if value.dtype.kind in "biufU":
            return value.item()
        case None | bool() | int() | float() | str():
            return value
        case os.PathLike():
            return os.fspath(value)
        case list():
            return [_encode(item) for item in value]
        case tuple():
            return {TAG: "tuple", "items": _encode(list(value))}
        case np.ndarray() if value.dtype.kind in "biufUO":
            return {
                TAG: "array",
                "items": _encode(value.ravel().tolist()),
                "dtype": str(value.dtype),
                "shape": list(value.shape),
            }
        case Mapping() if all(isinstance(key, str) for key in value) and TAG not in value:
            return {key: _encode(item) for key, item in value.items()}
        case Mapping():
            return {TAG: "dict", "items": [_encode([key, item]) for key, item in value.items()]}
    raise InputError(
        f"An attribute holds a {type(value).__name__}, which cannot be saved. "
        "Use numbers, text, lists or dicts."
    )


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if TAG not in value:
        return {key: _decode(item) for key, item in value.items()}
    items = _decode(value["items"])
    if value[TAG] == "array":
        return np.array(items, value["dtype"]).reshape(value["shape"])
    return tuple(items) if value[TAG] == "tuple" else dict(items)
