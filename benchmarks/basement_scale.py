"""Time and memory of large basement inversions, each in a process of its own. One thread."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator

import xarray as xr

from benchmarks.basement import rms
from benchmarks.basins import CONTRAST, depth_map, gridded, noisy, scattered, smooth
from benchmarks.measure import Row, threads
from geonb import basement


def run() -> Iterator[Row]:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        small, large, survey = pool.starmap(_measure, [(256, 0), (512, 0), (224, 50_000)], chunksize=1)
    note = f"{small[0]:.1f} and {large[0]:.1f} s; errors {small[2]:.1f} and {large[2]:.1f} m"
    yield Row("512² over 256²", "time", large[0] / small[0], at_most=6, note=note)
    yield Row("512² over 256²", "peak memory", large[1] / small[1], at_most=6, note=f"{large[1]:.2f} GB")
    note = f"{survey[0]:.0f} s; error {survey[2]:.1f} m"
    yield Row("50,000 stations, 224² cells", "peak memory, GB", survey[1], at_most=2, note=note)


def _measure(count: int, stations: int) -> tuple[float, float, float]:
    """Seconds, the process's peak memory in GB, and the depth's RMS error."""
    with threads(1):
        for size, places in ((12, 0), (count, stations)):
            truth = depth_map(smooth, size, 1)
            source, at = (depth_map(smooth, 100), scattered(places)) if places else (truth, gridded(truth))
            data = noisy(basement.gravity(source, at, CONTRAST))
            start = time.process_time()
            result = basement.invert(xr.zeros_like(truth), gravity=data, density_contrast=CONTRAST)
            seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    return seconds, peak, rms(result.depth - truth)
