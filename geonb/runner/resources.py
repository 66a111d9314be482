"""How chapters share this computer's cores and memory."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from geonb._core.files.stamps import size_and_time

# Roughly how long each chapter takes beside the others. Only the order of starting rests on it.
EFFORT = {"basement": 4, "velocity": 2, "impedance": 2, "elastic": 4, "stochastic": 5, "flow-units": 3}

# A generous guess at a chapter's peak: the bytes of a kernel on the demo field, and copies of the input.
KERNEL, COPIES = 1.5e9, 100

SLEEPING = {"OPENBLAS_THREAD_TIMEOUT": "4", "OMP_WAIT_POLICY": "PASSIVE", "KMP_BLOCKTIME": "0"}


def cores() -> int:
    """Those that this process may use."""
    from dask.system import CPU_COUNT

    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return min(CPU_COUNT, int(asked)) if asked.isdecimal() and int(asked) else CPU_COUNT


def memory_for(parameters: dict[str, Any], files: Iterable[Path]) -> float:
    """The bytes to set aside for a chapter. One that works in tiles gets the computer to itself."""
    options = [parameters, *(value for value in parameters.values() if isinstance(value, dict))]
    if any(one.get("chunks") is not None for one in options):
        return float("inf")
    return KERNEL + COPIES * sum(size_and_time(path)[0] for path in files)


def longest_first(sources: dict[str, list[str]]) -> list[str]:
    """Chapters by their own effort and that of those that will wait for them, given each one's `sources`."""

    def path_from(name: str) -> int:
        return EFFORT.get(name, 1) + max((path_from(n) for n in sources if name in sources[n]), default=0)

    return sorted(sources, key=path_from, reverse=True)


def stop_spinning() -> None:
    """Have the idle threads of BLAS and OpenMP sleep, as ours do. They read this when NumPy is imported.

    So each chapter can keep a thread for every core: it adds up in the same order as when it runs alone, takes
    no core that it does not use, and has them all once the others have ended.
    """
    for name, value in SLEEPING.items():
        os.environ.setdefault(name, value)
