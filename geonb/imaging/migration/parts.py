"""Lazy gathers, cut into parts of a few common-offset sections. Migration is linear, so the parts' images add up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb.chunked.sizes import TILE
from geonb.chunked.tiles import Output, Tiling, tiled
from geonb.chunked.windows import Window
from geonb.imaging.gathers.sorting import packed, taken
from geonb.imaging.midpoints import live_traces
from geonb.imaging.migration.sections import Grid, Sections, coverage_of


@dataclass(frozen=True)
class Parts:
    """The sections that are `members` of each part, and the `columns` of their traces on (part, cdp, trace)."""

    grid: Grid
    trace_offsets: NDArray
    membership: NDArray
    offsets: NDArray
    members: list[NDArray]
    columns: NDArray

    @classmethod
    def of(cls, sections: Sections, indices: NDArray, fewest: int = 1) -> "Parts":
        """The sections at `indices`, in `fewest` parts if memory allows."""
        each = min(-(-indices.size // fewest), max(TILE // sections.like.size, 1))
        members = [indices[at : at + each] for at in range(0, indices.size, each)]
        columns = packed(np.array([np.isin(sections.membership, own) for own in members]))
        return cls(
            sections.grid, sections.trace_offsets, sections.membership, sections.offsets, members, columns
        )

    def map(
        self,
        work: Callable[..., NDArray],
        sections: Sections,
        inputs: Sequence[xr.DataArray],
        sizes: Mapping[str, int],
        tiling: Tiling | None = None,
    ) -> Any:
        """``work(sections, members, *inputs)`` of each part, lazily, on (part, *sizes)."""
        traces = taken(sections.traces, np.arange(len(self.membership))[:, None], self.columns, 1)
        fed = [xr.DataArray(traces, dims=("part", "cdp", "trace", "twt")), live_in(sections), *inputs]
        count = len(self.members)
        output, tiles = Output({"part": count, **sizes}), {"part": (1,) * count, **(tiling or {})}
        made = tiled(partial(self._on_one, work), fed, {"images": output}, tiles, name="migrate")
        return made["images"].data

    def _on_one(
        self, work: Callable[..., NDArray], window: Window, traces: NDArray, live: NDArray, *inputs: NDArray
    ) -> list[NDArray]:
        columns, membership = self.columns[window[0].start], np.where(live, self.membership, -1)
        sections = Sections(
            xr.DataArray(traces[0, :, 0], dims=("cdp", "twt")),
            self.grid,
            traces[0],
            np.take_along_axis(self.trace_offsets, columns, 1),
            np.where(columns >= 0, np.take_along_axis(membership, columns, 1), -1),
            self.offsets,
            coverage_of(membership, self.offsets.size),
        )
        return [work(sections, self.members[window[0].start], *inputs)[None]]


def live_in(sections: Sections) -> xr.DataArray:
    """Which traces of lazy sections prove to be live, on (cdp, offset)."""
    live = live_traces(xr.DataArray(sections.traces, dims=("cdp", "offset", "twt")))
    return xr.DataArray(live.rechunk(-1) & (sections.membership >= 0), dims=("cdp", "offset"))
