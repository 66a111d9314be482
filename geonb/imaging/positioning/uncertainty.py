"""How far reflectors may lie from where they are imaged, given the velocity's error (Fomel and Landa, 2014)."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb.imaging.inputs import Velocity, as_line, as_velocity, in_memory, midpoint_spacing
from geonb.imaging.migration.focusing import along_picks, as_scanned
from geonb.imaging.positioning.plane_waves import plane_slopes, slopes
from geonb.model.provenance import provenance
from geonb.model.seismic import as_stack, require_same_grid, sample_interval

# The window in which slopes are fitted in a cube: velocities, then the other axis, then that of the movement.
CUBE_WINDOW = (2.0, 3.0, 6.0)


def sensitivities(data: xr.DataArray, velocity: Velocity, *, spacing: float | None = None) -> xr.Dataset:
    """How events move as the migration velocity grows.

    From an image they are v t q²/4 and −v t q/4, where q = ∂t/∂x is its slope. From a cube they are the slopes of
    its events at `velocity`, as published. The cube of gathers then adds their residual moveout, which moves even
    flat reflectors.

    Parameters
    ----------
    data
        A line migrated with `velocity`, or the cube of `velocity_continuation`.
    velocity
        The RMS velocity in m/s: a number, v(t), v(t, x) or the result of `pick`.
    spacing
        The distance between midpoints in m, for a line without coordinates.

    Returns
    -------
    On (cdp, twt): ``dt_dv`` in s/(m/s), ``dx_dv`` in m/(m/s), and the slopes' ``confidence``.
        The first is the move at a fixed place, and the second that at a fixed time.

    References
    ----------
    Fomel and Landa (2014).
    """
    scanned = isinstance(data, xr.DataArray) and "velocity" in data.dims
    data = as_scanned(data, "data") if scanned else as_line(as_stack(data, "image"), "image")
    like = data.isel(velocity=0, drop=True) if scanned else data
    field, step, spacing = as_velocity(velocity, like), sample_interval(like), midpoint_spacing(like, spacing)
    if scanned:
        down, aside, confidence = _in_cube(data, field)
        down, aside = down * step, aside * spacing
    else:
        found = slopes(like)
        slope, confidence = found["slope_cdp"].to_numpy() * step / spacing, found["confidence_cdp"].to_numpy()
        aside = -field * like["twt"].to_numpy().clip(0) * slope / 4
        down = -aside * slope
    variables = {"dt_dv": (down, "s/(m/s)"), "dx_dv": (aside, "m/(m/s)"), "confidence": (confidence, "1")}
    method = "slopes of the continuation cube" if scanned else "slopes of the image"
    return _maps(variables, like, provenance(method, spacing=spacing))


def position_errors(
    image: xr.DataArray,
    picks: xr.Dataset,
    *,
    calibrated: bool = True,
    spectrum: xr.DataArray | None = None,
    cube: xr.DataArray | None = None,
    spacing: float | None = None,
) -> xr.Dataset:
    """How far each event may lie from where it is imaged, given the velocity's error.

    Parameters
    ----------
    image
        A migrated line.
    picks
        The result of `pick` with which it was migrated.
    calibrated
        By default the velocity's error is the picks' ``velocity_std``. If False it is the published measure, the
        RMS width of `spectrum` about the picks, which grows with the scan's width and is not an error.
    spectrum
        The spectrum that was picked, for ``calibrated=False``.
    cube
        The result of `velocity_continuation`, in which the `sensitivities` are then measured, as published, rather
        than in the image.
    spacing
        The distance between midpoints in m, for a line without coordinates.

    Returns
    -------
    One standard deviation of the velocity (``dv``, m/s) and of each event's time (``dt``, s) and place (``dx``, m).
        ``dt`` and ``dx`` are two views of one shift: do not add them. ``confidence`` is near 1 where there is an
        event.

    References
    ----------
    Fomel and Landa (2014).
    """
    image, picks = in_memory(as_line(as_stack(image, "image"), "image")), in_memory(picks)
    field = as_velocity(picks, image, "picks")
    dv = _deviation(picks, image, field) if calibrated else _spectrum_width(spectrum, image, field)
    if cube is not None:
        require_same_grid(as_scanned(cube, "cube").isel(velocity=0), image, "cube")
    moves = sensitivities(image if cube is None else cube, field, spacing=spacing)
    variables = {
        "dv": (dv, "m/s"),
        "dt": (abs(moves["dt_dv"].to_numpy()) * dv, "s"),
        "dx": (abs(moves["dx_dv"].to_numpy()) * dv, "m"),
        "confidence": (moves["confidence"].to_numpy(), "1"),
    }
    method = "calibrated position errors" if calibrated else "published position spreads"
    return _maps(variables, image, moves.attrs | provenance(method, sensitivities=moves.attrs["method"]))


def _deviation(picks: object, image: xr.DataArray, field: NDArray) -> NDArray:
    if not isinstance(picks, xr.Dataset) or "velocity_std" not in picks:
        raise InputError("picks has no velocity_std. Pass the whole result of imaging.pick.")
    if not (np.isfinite(picks["velocity_std"]) & (picks["velocity_std"] >= 0)).all():
        raise InputError("picks: velocity_std must be finite and not negative. Fill its gaps.")
    # Interpolation is linear, so this puts the deviation on the image's grid just as it does the velocity.
    upper = picks["velocity"].astype(np.float64) + picks["velocity_std"]
    return (as_velocity(upper, image, "picks") - field).clip(0)


def _spectrum_width(spectrum: xr.DataArray | None, image: xr.DataArray, field: NDArray) -> NDArray:
    """√(∫ (v − v_M)² S dv / ∫ S dv), with every velocity alike where S is 0 throughout."""
    if spectrum is None:
        raise InputError("calibrated=False measures the width of a spectrum. Pass spectrum=, the one picked.")
    spectrum = as_scanned(spectrum, "spectrum")
    require_same_grid(spectrum.isel(velocity=0), image, "spectrum")
    scan = spectrum["velocity"].to_numpy().astype(np.float64)
    middle, widths = scan.mean(), np.gradient(scan) if scan.size > 1 else np.ones(1)
    powers = widths * (scan - middle) ** np.arange(3)[:, None]
    panels = (np.nan_to_num(panel).astype(np.float64) + 1e-30 for panel in spectrum.values)
    moments = np.array([powers @ panel for panel in panels])
    mean, square = moments[:, 1] / moments[:, 0], moments[:, 2] / moments[:, 0]
    return np.sqrt((square - mean**2).clip(0) + (mean + middle - field) ** 2)


def _in_cube(cube: xr.DataArray, field: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Samples and traces moved for each m/s, and the confidence."""
    scan, values = cube["velocity"].to_numpy(), cube.to_numpy()
    if scan.size < 2:
        raise InputError("The cube has one velocity, so nothing moves in it. Pass the image instead.")
    in_time = plane_slopes(values.transpose(1, 0, 2), CUBE_WINDOW)
    down, confidence = (along_picks(found.transpose(1, 0, 2), scan, field) for found in in_time)
    del in_time
    sideways, _ = plane_slopes(values.transpose(1, 2, 0), CUBE_WINDOW)
    aside = along_picks(sideways.transpose(2, 0, 1), scan, field)
    steps = np.interp(field, scan, np.gradient(scan))
    return down / steps, aside / steps, confidence.clip(0, 1)


def _maps(variables: dict[str, tuple[NDArray, str]], like: xr.DataArray, attrs: dict) -> xr.Dataset:
    arrays = {
        name: (like.dims, a.astype(np.float32), {"units": unit}) for name, (a, unit) in variables.items()
    }
    return xr.Dataset(arrays, like.coords, attrs)
