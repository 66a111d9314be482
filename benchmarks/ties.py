"""Well ties with default settings: public wells, the demo field, and how often a wrong well passes."""

import warnings
from collections.abc import Iterator
from itertools import product

import xarray as xr

import geonb
from benchmarks import public
from benchmarks.measure import Row


def run() -> Iterator[Row]:
    yield from public_wells()
    yield from demo_wells()


def public_wells() -> Iterator[Row]:
    tie = quiet_tie(public.penobscot())
    yield correlation("Penobscot L-30", tie, 0.75)
    yield Row("Penobscot L-30", "correlation less chance", margin(tie), at_least=0.15)
    yield correlation("Torosa-1", quiet_tie(public.torosa()), 0.88)
    for stack in ("near", "mid"):
        yield correlation(f"Boreas-1, {stack}", quiet_tie(public.boreas(stack)), 0.65)
    for name, case in (("Boreas-1, far", public.boreas("far")), ("F02-1", public.f3())):
        tie = quiet_tie(case)
        yield correlation(name, tie)
        yield Row(name, "correlation less chance", margin(tie), at_most=0, note="must fail")


def demo_wells() -> Iterator[Row]:
    demo = geonb.synthetic.demo_field()
    stack = geonb.read_segy(demo.stack)
    cases = [
        {
            "well": geonb.read_las(well.las),
            "seismic": stack,
            "checkshots": geonb.read_table(well.checkshots, kind="checkshots"),
            "deviation": well.deviation and geonb.read_table(well.deviation, kind="deviation"),
        }
        for well in demo.wells
    ]
    for name, change in (("demo field", {}), ("demo field, no checkshots", {"checkshots": None})):
        ties = [quiet_tie(case | change) for case in cases]
        yield Row(name, "lowest correlation", min(float(tie["correlation"]) for tie in ties))
        yield Row(name, "least correlation less chance", min(map(margin, ties)), at_least=0)

    # Traces of another basin, which none of these wells can belong to.
    line = public.penobscot()["seismic"]
    traces = [
        line.isel(cdp=cdp, twt=slice(first, first + stack.sizes["twt"])).assign_coords(twt=stack["twt"])
        for cdp, first in product((100, 300, 500), range(150, 1150, 200))
    ]
    passed = [bool(quiet_tie(case | {"seismic": trace})["tied"]) for case, trace in product(cases, traces)]
    yield Row(
        "demo wells on Penobscot traces",
        "share that beat chance",
        sum(passed) / len(passed),
        note=f"{sum(passed)} of {len(passed)}; 1 in 21 is expected",
    )


def quiet_tie(case: public.Case) -> xr.Dataset:
    with warnings.catch_warnings(action="ignore", category=geonb.DataWarning):
        return geonb.wells.tie(**case).squeeze("well")


def correlation(name: str, tie: xr.Dataset, target: float | None = None) -> Row:
    note = (
        f"{tie['window_top']:.2f}-{tie['window_base']:.2f} s; held out {tie['correlation_held_out']:.2f}; "
        f"chance {tie['chance']:.2f}"
    )
    return Row(name, "correlation", float(tie["correlation"]), at_least=target, note=note)


def margin(tie: xr.Dataset) -> float:
    return float(tie["correlation"] - tie["chance"])
