"""The cores and memory that chapters get when they run side by side."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from geonb._core.files.stamps import file_version
from geonb.stages import Stage
from geonb.stages.shared.parameters import Chunks

# A generous guess at a chapter's peak: the bytes of a kernel on the demo field, and copies of the input.
KERNEL, COPIES = 1.5e9, 100

SLEEPING = {"OPENBLAS_THREAD_TIMEOUT": "4", "OMP_WAIT_POLICY": "PASSIVE", "KMP_BLOCKTIME": "0"}


def cores() -> int:
    """Those that this process may use."""
    from dask.system import CPU_COUNT

    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return min(CPU_COUNT, int(asked)) if asked.isdecimal() and int(asked) else CPU_COUNT


def memory_for(stage: Stage, parameters: dict[str, Any], files: Iterable[Path]) -> float:
    """The bytes to set aside for a chapter. One that works in tiles, or reads in them, gets the computer to itself."""
    tiles = [value for name, value in parameters.items() if isinstance(stage[name], Chunks)]
    tiles += [options.get("chunks") for options in parameters.values() if isinstance(options, dict)]
    if any(size is not None for size in tiles):
        return float("inf")
    return KERNEL + COPIES * sum(file_version(path).size for path in files)


def longest_first(sources: dict[Stage, list[Stage]]) -> list[Stage]:
    """Stages by their own effort and that of those that will wait for them, given each one's `sources`."""

    def path_from(stage: Stage) -> int:
        return stage.effort + max((path_from(one) for one in sources if stage in sources[one]), default=0)

    return sorted(sources, key=path_from, reverse=True)


def stop_spinning() -> None:
    """Have the idle threads of BLAS and OpenMP sleep, as ours do. They read this when NumPy is imported.

    So each chapter can keep a thread for every core: it adds up in the same order as when it runs alone, takes
    no core that it does not use, and has them all once the others have ended.
    """
    for name, value in SLEEPING.items():
        os.environ.setdefault(name, value)
