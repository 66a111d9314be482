"""A predictor as a Dataset of plain arrays, and back."""

import hashlib
import json
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb.flowunits.learners.scaling import Scaling
from geonb.flowunits.logs.model import Model
from geonb.model.provenance import provenance

# Raise it whenever the arrays or the features change their meaning.
FORMAT = 1
# The fields of `Scaling` that the format holds under other names.
STORED_AS = {"std": "spread"}


def pack(settings: dict[str, Any], models: dict[str, Model], held_out: pd.DataFrame) -> xr.Dataset:
    """Numbers go in variables named like ``model0.svr.centres``, and all text in one JSON attribute."""
    arrays: dict[str, NDArray] = {}
    for number, model in enumerate(models.values()):
        own = {name: value for name, value in vars(model).items() if name not in ("scaling", "members")}
        scaling = {STORED_AS.get(name, name): value for name, value in vars(model.scaling).items()}
        for part, values in {"own": own, "scaling": scaling, **model.members}.items():
            arrays |= {f"model{number}.{part}.{name}": np.asarray(array) for name, array in values.items()}
    labels = {}
    for column in held_out:
        cells = held_out[column].to_numpy()
        if column in ("well", "lithology"):
            found, cells = np.unique(cells.astype(str), return_inverse=True)
            labels[column] = found.tolist()
        arrays[f"held_out.{column}"] = cells
    text = json.dumps(
        {"settings": settings, "models": list(models), "labels": labels, "columns": list(held_out)}
    )
    return xr.Dataset(
        {name: ([f"{name}.{axis}" for axis in range(array.ndim)], array) for name, array in arrays.items()},
        attrs=provenance("fit", predictor_format=FORMAT, predictor=text, checksum=_checksum(arrays, text)),
    )


def unpack(stored: xr.Dataset, source: str) -> tuple[dict[str, Any], dict[str, Model], pd.DataFrame]:
    if not isinstance(stored, xr.Dataset) or "predictor_format" not in stored.attrs:
        raise InputError(f"{source} holds no predictor. Give a file that a fitted predictor was saved to.")
    if (version := stored.attrs["predictor_format"]) != FORMAT:
        raise InputError(
            f"{source} holds a predictor in format {version}, but this geonb reads format {FORMAT}. "
            "Use the geonb that saved it, or fit it again."
        )
    arrays = {str(name): np.array(array, order="C") for name, array in stored.data_vars.items()}
    text = str(stored.attrs.get("predictor"))
    if stored.attrs.get("checksum") != _checksum(arrays, text):
        raise InputError(f"{source} was changed or damaged after it was saved. Copy it or fit it again.")

    def under(prefix: str) -> dict[str, Any]:
        return {
            name.removeprefix(prefix): array[()] for name, array in arrays.items() if name.startswith(prefix)
        }

    header, models = json.loads(text), {}
    for number, name in enumerate(header["models"]):
        members = {learner: under(f"model{number}.{learner}.") for learner in header["settings"]["weights"]}
        kept = under(f"model{number}.scaling.")
        scaling = Scaling(*(kept[STORED_AS.get(field.name, field.name)] for field in fields(Scaling)))
        models[name] = Model(scaling, members=members, **under(f"model{number}.own."))
    columns = under("held_out.")
    columns |= {column: np.array(names)[columns[column]] for column, names in header["labels"].items()}
    return header["settings"], models, pd.DataFrame(columns)[header["columns"]]


def _checksum(arrays: dict[str, NDArray], text: str) -> str:
    digest = hashlib.sha256(text.encode())
    for name in sorted(arrays):
        digest.update(f"{name}{arrays[name].shape}".encode() + arrays[name].astype("<f8").tobytes())
    return digest.hexdigest()
