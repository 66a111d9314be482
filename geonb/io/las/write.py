"""A well as a LAS 2.0 file."""

import re

import lasio
import numpy as np
import xarray as xr

from geonb._core.errors import InputError, warn
from geonb._core.files.atomic import replacing
from geonb._core.files.paths import PathLike
from geonb.io.parsing.curves import file_unit, unique_labels
from geonb.model.units import UNITS, require_units

NULL = -999.25
# What other software expects. A sonic's own mnemonic is never reused, as the values are velocities.
MNEMONICS = {
    "vp": "VP",
    "vs": "VS",
    "density": "RHOB",
    "gamma_ray": "GR",
    "neutron_porosity": "NPHI",
    "resistivity": "RT",
    "caliper": "CALI",
    "impedance": "AI",
}
FACTS = {
    "easting": ("XCOORD", "Easting of the wellhead"),
    "northing": ("YCOORD", "Northing of the wellhead"),
    "kb_elevation": ("EKB", "Elevation of zero depth above sea level"),
    "ground_elevation": ("EGL", "Elevation of the ground or sea floor above sea level"),
}


def write_las(well: xr.Dataset, path: PathLike) -> None:
    """Write a well as LAS 2.0: its curves in the units they have, with its name, position and elevations.

    Parameters
    ----------
    well
        Curves along ``md`` in m, as `read_las` returns, or one tied well. Other variables are left out, with a warning.
    path
        The file to write. An earlier one stays until the new one is complete.

    Examples
    --------
    >>> import geonb, xarray as xr
    >>> well = xr.Dataset({"density": ("md", [2300.0, 2450.0])}, {"md": [1500.0, 1500.5]}, {"name": "A-1"})
    >>> geonb.write_las(well, "a.las")
    >>> density = geonb.read_las("a.las")["density"]
    >>> density.attrs["mnemonic"], density.values.tolist()
    ('RHOB', [2300.0, 2450.0])
    """
    well = _as_well(well)
    las = lasio.LASFile()
    las.well["NULL"].value = NULL
    las.well["WELL"].value = _one_line(well.attrs.get("name", ""))
    for name, (mnemonic, description) in FACTS.items():
        if well.attrs.get(name) is not None:
            las.well[mnemonic] = lasio.HeaderItem(mnemonic, "m", repr(float(well.attrs[name])), description)
    md = well["md"].to_numpy().astype(float)
    curves = {str(name): well[name] for name in well.variables if name != "md" and well[name].dims == ("md",)}
    if left_out := [str(name) for name in well.data_vars if name not in curves]:
        warn(f"{', '.join(left_out)} are not curves along md, and were left out of {path}.")
    index = next((label for label in ("DEPT", "DEPTH", "MD") if label not in curves), "DEPT_M")
    las.append_curve(index, md, unit="m", descr="Measured depth")
    # Curves that keep their own names come first in the claim to them.
    own = [name for name in curves if name not in MNEMONICS]
    order = [*own, *(name for name in curves if name in MNEMONICS)]
    labels = dict(zip(order, unique_labels([_mnemonic(name, curves[name]) for name in order]), strict=True))
    for name, curve in curves.items():
        unit = file_unit(name) or re.sub(r"[\s:]", "", str(curve.attrs.get("units", "")))
        description = (
            name if name in UNITS else _one_line(curve.attrs.get("description", "")).replace(":", ";")
        )
        las.append_curve(labels[name], _values(curve), unit="v/v" if unit == "1" else unit, descr=description)
    steps = np.diff(md)
    step = float(f"{steps.mean():.9g}") if steps.size and np.allclose(steps, steps.mean(), rtol=1e-4) else 0
    with replacing(path) as draft, draft.open("w", encoding=_encoding(las), newline="\n") as file:
        start, stop = (float(f"{depth:.12g}") for depth in md[[0, -1]])
        las.write(
            file, version=2.0, wrap=False, STRT=start, STOP=stop, STEP=step, fmt="%.12g", len_numeric_field=15
        )


def _as_well(well: object) -> xr.Dataset:
    if isinstance(well, xr.DataArray) and well.name is not None:
        well = well.to_dataset(promote_attrs=True)
    if not isinstance(well, xr.Dataset) or "md" not in well.variables or well["md"].ndim != 1:
        raise InputError(
            "write_las needs one well: a Dataset with curves along md, as geonb.read_las returns. "
            "Of tied wells, pick one with .sel(well=...)."
        )
    if well["md"].dims != ("md",):  # a tied well, sampled in time
        well = well.swap_dims({well["md"].dims[0]: "md"})
    for name in UNITS.keys() & well.variables.keys():
        require_units(well[name], name, "The well")
    well = well.isel(md=np.isfinite(well["md"].to_numpy())).sortby("md")
    if well.sizes["md"] == 0:
        raise InputError("The well has no depths to write. Check how it was cropped.")
    if "name" not in well.attrs and "well" in well.coords and well["well"].ndim == 0:
        well = well.assign_attrs(name=well["well"].item())
    return well


def _mnemonic(name: str, curve: xr.DataArray) -> str:
    label = name
    if name in MNEMONICS:
        label = MNEMONICS[name] if name in ("vp", "vs") else str(curve.attrs.get("mnemonic", MNEMONICS[name]))
    return re.sub(r"[\s.:]+|^[#~]", "_", label)


def _values(curve: xr.DataArray) -> np.ndarray:
    if curve.dtype.kind in "fiub":
        values = curve.to_numpy().astype(float)
        return np.where(np.isfinite(values), values, np.nan)
    texts = (
        _one_line(text).replace('"', "'") if text == text and text is not None else ""
        for text in curve.values
    )
    # As objects, or lasio would turn the numbers beside them into text too.
    return np.array(
        [f'"{text}"' if re.search(r"[\s']", text) else text or str(NULL) for text in texts], object
    )


def _one_line(text: object) -> str:
    return " ".join(str(text).split())


def _encoding(las: lasio.LASFile) -> str:
    """Plain ASCII if it can be; otherwise with the mark by which lasio and others know UTF-8."""
    texts = [las.well["WELL"].value, *(f"{curve.mnemonic}{curve.unit}{curve.descr}" for curve in las.curves)]
    texts += ["".join(curve.data) for curve in las.curves if curve.data.dtype == object]
    return "ascii" if "".join(texts).isascii() else "utf-8-sig"
