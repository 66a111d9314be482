"""Gravity and magnetic forward models beside Harmonica, and inversions scored on known depths. One thread."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks import basins
from benchmarks.basins import CONTRAST, FIELD, depth_map, gridded, noisy, prisms, scattered
from benchmarks.measure import Row, threads
from benchmarks.public import data_folder
from geonb import basement
from geonb._core.errors import quietly

Result = TypeVar("Result")

PROFILES = {
    "san_jacinto": basement.exponential(-420, 1000 / 0.522, deep=-80),
    "godavari": basement.exponential(-469.2, 1000 / 0.4078),
    "sayula": basement.polynomial(-800, 0.7147, -229e-6),
}


def run() -> Iterator[Row]:
    with threads(1):
        yield from forward()
        yield from accuracy()
        yield from public()


def cpu_time(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def forward() -> Iterator[Row]:
    depth = depth_map(basins.smooth)
    blocks, like = prisms(depth), xr.zeros_like(depth)
    fields = {
        "gravity": (basins.peer_gravity, partial(basement.gravity_model, density_contrast=CONTRAST)),
        "magnetic": (basins.peer_magnetic, partial(basement.magnetic_model, **FIELD)),
    }
    layouts = {"grid": (gridded(depth), 200, 1000, 1e-5), "scattered": (scattered(2500), 50, 80, 2e-4)}
    peers = {}
    for name, (peer, build) in fields.items():
        for layout, (stations, whole, repeat, error) in layouts.items():
            case = f"{name}, {layout}"
            peer(blocks[:1], stations)
            peers[case], expected = cpu_time(partial(peer, blocks, stations))
            seconds, found = cpu_time(lambda: build(depth, stations)(depth), 7)  # noqa: B023
            yield Row(case, "whole call, times Harmonica's speed", peers[case] / seconds, at_least=whole)
            worst = float(abs(found - expected).max() / abs(expected).max())
            yield Row(case, "worst error / peak", worst, at_most=error if name == "gravity" else 1e-3)
            seconds, _ = cpu_time(partial(build(depth, stations), depth), 7)
            yield Row(case, "repeat, times Harmonica's speed", peers[case] / seconds, at_least=repeat)
        seconds, _ = cpu_time(partial(build(depth, stations, method="exact"), depth), 2)
        yield Row(f"{name}, exact", "repeat, times Harmonica's speed", peers[case] / seconds, at_least=3.5)
    fine = depth_map(basins.smooth, 150, 1)
    for layout, stations, runs in (("grid", gridded(depth), 1), ("2,000 stations", scattered(2000), 5)):
        data = noisy(basement.gravity(fine, stations, CONTRAST))
        seconds, _ = cpu_time(
            partial(basement.invert, like, gravity=data, density_contrast=CONTRAST), 1 + (runs == 1)
        )
        ratio = seconds / peers["gravity, grid"]
        yield Row(
            f"inversion, {layout}", "Harmonica forward runs", ratio, at_most=runs, note=f"{seconds:.2f} s"
        )


def accuracy() -> Iterator[Row]:
    targets = {
        basins.smooth: (3, 35),
        basins.faulted: (55, 100),
        basins.half_graben: (None, None),
        basins.rough: (None, None),
    }
    for basin, limits in targets.items():
        truth, fine = depth_map(basin), depth_map(basin, 150, 1)
        like, stations, blocks = xr.zeros_like(truth), gridded(truth), prisms(fine)
        if limits[0]:
            clean = basins.peer_gravity(blocks[blocks[:, 4] < -1e-3], stations)
        else:
            # Harmonica takes a quarter of a minute a basin, and agrees with this to 10⁻⁵.
            clean = basement.gravity(fine, stations, CONTRAST)
        for share, limit in zip((0, 0.04), limits, strict=True):
            data = noisy(clean, share)
            result = basement.invert(like, gravity=data, density_contrast=CONTRAST)
            slab = rms(data / (2 * np.pi * 6.6743e-6 * CONTRAST) - truth)
            note = f"chose {result.regularisation}; the slab gives {slab:.0f}"
            case, error = f"{basin.__name__}, {share:.0%} noise", rms(result.depth - truth)
            yield Row(case, "depth RMS error, m", error, at_most=limit, note=note)
            yield _coverage(case, result, truth, limit is not None)
        if basin is basins.smooth:
            magnetic = noisy(basement.magnetic(fine, stations, **FIELD), seed=1)
            joint = basement.invert(like, gravity=data, magnetic=magnetic, density_contrast=CONTRAST, **FIELD)
            yield Row("joint, 4% noise", "error / gravity's", rms(joint.depth - truth) / error, at_most=0.75)
            yield _coverage("joint, 4% noise", joint, truth, True)


def public() -> Iterator[Row]:
    folder = data_folder() / "basins"
    for name, law in PROFILES.items():
        table = pd.read_csv(folder / f"{name}_profile.csv")
        data = xr.DataArray(table.anomaly_mgal.to_numpy(), {"easting": table.distance_m.to_numpy()})
        for noise, limit in ((0.5, 150), (None, None)):
            result = basement.invert(
                data, gravity=data.assign_coords(upward=0.0), density_contrast=law, noise=noise
            )
            error = rms(result.depth - table.published_depth_m.to_numpy())
            case = f"{name}, noise {'estimated' if noise is None else '0.5 mGal'}"
            yield Row(
                case, "RMS from the published depths, m", error, at_most=limit, note=result.regularisation
            )
    with quietly():
        scores = basement.validate(**patua())
    note = f"wells alone {scores.rms_boreholes_alone:.0f}, their mean {scores.rms_mean:.0f}"
    yield Row("Patua", "RMS at held-out wells, m", scores.rms, note=note)
    yield Row("Patua", "90% interval's coverage at held-out wells", scores.coverage)


def patua() -> dict:
    """The keyword arguments of `basement.validate`, on 400 m cells around the wells."""
    folder = data_folder() / "basins"
    table, tops = pd.read_csv(folder / "patua_gravity.csv"), pd.read_csv(folder / "patua_granite_top.csv")
    place = {"easting": table.X, "northing": table.Y, "upward": table.NGVD29}
    gravity = xr.DataArray(
        table.CBA_240.to_numpy(), {axis: ("station", at) for axis, at in place.items()}, "station"
    )
    axes = {"northing": np.arange(4376e3, 4392e3, 400), "easting": np.arange(313e3, 329e3, 400)}
    like = xr.DataArray(np.zeros((40, 40)), axes)
    # The wells give the granite's elevation, so depths are counted from a level just under the lowest station.
    datum = float(table.NGVD29.min())
    boreholes = pd.DataFrame({"easting": tops.X, "northing": tops.Y, "depth": datum - tops.Z})
    options = {"density_contrast": -250, "regional": "plane", "surface": datum}
    return {"like": like, "gravity": gravity, "boreholes": boreholes, **options}


def rms(error: xr.DataArray) -> float:
    return float(np.sqrt((error**2).mean()))


def _coverage(case: str, result: xr.Dataset, truth: xr.DataArray, has_target: bool) -> Row:
    inside = ((result.depth_low <= truth) & (truth <= result.depth_high)).where(truth > 100)
    return Row(case, "90% interval's coverage", float(inside.mean()), *((0.82, 0.98) if has_target else ()))
