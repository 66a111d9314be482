"""Refuse work that would not fit in memory, before it starts."""

from pathlib import Path

import psutil

from geonb._core.errors import InputError

# Where Linux states a container's limit, in its second and first versions of control groups.
LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))

USE_CHUNKS = 'Read the volume with chunks="auto", so that it is worked on and saved tile by tile.'


def require_memory(size: float, what: str, advice: str = USE_CHUNKS, *, free: float | None = None) -> None:
    """Refuse `what`, such as "64 realisations of 918,090 cells", unless `size` more bytes are `free`.

    By default those of this process; a Dask worker has a limit of its own.
    """
    free = free_memory() if free is None else free
    if size > free:
        raise InputError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, but {free / 1e9:,.1f} GB are free. {advice}"
        )


def fits_in_memory(size: float, share: float = 1.0) -> bool:
    """Whether `size` more bytes take no more than this `share` of the free memory."""
    return size <= share * free_memory()


def free_memory() -> int:
    """The bytes that this process can still take, within its container's limit if it has one."""
    free = psutil.virtual_memory().available
    for path in LIMITS:
        try:
            free = min(free, int(path.read_text()) - psutil.Process().memory_info().rss)
        except (OSError, ValueError):
            continue
    return max(free, 0)
