"""Reading a 1 GB cube beside segyio, and how the time to read logs and tables grows with their length."""

import io
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import segyio

import geonb
from benchmarks.measure import Row

INLINES, CROSSLINES, SAMPLES = 500, 500, 1000
SHORT, LONG = 20_000, 200_000
LAS_HEADER = (
    "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\nDEPT.M :\nDT.US/F :\nRHOB.G/CC :\nGR.API :\n~A\n"
)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for name, code in (("IBM", 1), ("IEEE", 5)):
            yield from _cube(Path(folder) / "cube.sgy", name, code)
        for case, reader, header, separator in (
            ("LAS", geonb.read_las, LAS_HEADER, " "),
            ("CSV", geonb.read_table, "MD,DT (us/ft),RHOB (g/cc),GR\n", ","),
            ("text in columns", geonb.read_table, "MD DT(us/ft) RHOB(g/cc) GR\n", " "),
        ):
            paths = [_write_logs(Path(folder) / f"{n}.txt", n, header, separator) for n in (SHORT, LONG)]
            short, long = _in_turn(*(partial(reader, path) for path in paths))
            yield Row(
                f"{case}, {LONG:,} rows", "time / a tenth's", long / short, at_most=12, note=f"{long:.2f} s"
            )


def _cube(path: Path, name: str, code: int) -> Iterator[Row]:
    _write_cube(path, code)
    case = f"1 GB cube of {name} floats"
    ours, peer = _in_turn(partial(geonb.read_segy, path), partial(segyio.tools.cube, str(path)))
    yield Row(
        case, "time / segyio.tools.cube's", ours / peer, at_most=1.3, note=f"{ours:.2f} s and {peer:.2f} s"
    )
    tracemalloc.start()
    cube = geonb.read_segy(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row(case, "peak memory / its size", peak / cube.nbytes, at_most=1.3)


def _in_turn(*works: Callable[[], object]) -> list[float]:
    """The least processor time of each, taken alternately so that a busy spell falls on all alike."""
    times = np.empty((5, len(works)))
    for trial, at in np.ndindex(times.shape):
        start = time.process_time()
        works[at]()
        times[trial, at] = time.process_time() - start
    return times.min(axis=0).tolist()


def _write_cube(path: Path, code: int) -> None:
    """segyio writes one inline, with a mute at the top; the rest are copies with their own headers."""
    inline = np.random.default_rng(0).standard_normal((1, CROSSLINES, SAMPLES)).astype(np.float32)
    inline[..., :100] = 0
    segyio.tools.from_array3D(str(path), inline, format=code)
    traces = np.fromfile(path, ">i4", offset=3600).reshape(CROSSLINES, -1)
    with path.open("r+b") as file:
        file.seek(3600)
        for number in range(INLINES):
            traces[:, 180 // 4], traces[:, 184 // 4] = 500_000 + 25 * np.arange(CROSSLINES), 25 * number
            traces[:, 188 // 4] = number + 1
            traces.tofile(file)


def _write_logs(path: Path, rows: int, header: str, separator: str) -> Path:
    curves = np.random.default_rng(0).uniform((60, 2, 20), (140, 2.7, 150), (rows, 3))
    text = io.StringIO()
    np.savetxt(text, np.column_stack([0.1 * np.arange(rows), curves]), "%.4f", separator)
    path.write_text(header + text.getvalue())
    return path
