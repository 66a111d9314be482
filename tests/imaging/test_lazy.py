import subprocess
import sys
from dataclasses import dataclass, field

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geonb
from benchmarks.gathers import hyperbolas
from geonb import imaging
from geonb._core import memory
from geonb.chunked.windows import windowed

SCAN, FEW = np.arange(1500, 2700, 50.0), np.linspace(1800, 2300, 11)
RMS = xr.DataArray([1800.0, 2300], {"twt": [0.4, 0.8]})


def line(kind="regular", count=37):
    truth = RMS.values * (1 + 0.03 * np.sin(np.arange(count) / 4))[:, None]
    gathers = hyperbolas([0.4, 0.8], truth, samples=250, signal_to_noise=3)
    gathers = gathers.isel(offset=slice(0, 26, 2)).assign_attrs(spacing=25.0).astype(np.float32)
    gathers[3, 2], gathers[20, 5] = np.nan, 0
    if kind != "regular":
        gathers[10:16], gathers[::2, ::2] = np.nan, np.nan
    if kind == "irregular":
        offsets = gathers["offset"].values + np.random.default_rng(0).uniform(0, 70, gathers.shape[:2])
        offsets[10:16] = np.nan
        gathers = gathers.drop_vars("offset").assign_coords(offset=xr.Variable(("cdp", "offset"), offsets))
    return gathers


@dataclass
class File:
    values: np.ndarray
    reads: list = field(default_factory=list)

    def __call__(self, window):
        self.reads.append(self.values[window].size)
        return self.values[window].copy()


def from_file(gathers, file=None):
    data = windowed(
        file or File(gathers.values), gathers.shape, "f4", (5, -1, -1), dask.base.tokenize(gathers)
    )
    return gathers.copy(data=data)


def same(lazy, eager, rounding=3e-4):
    lazy, eager = (
        one.to_dataset(name="it") if isinstance(one, xr.DataArray) else one for one in (lazy, eager)
    )
    assert all(one.chunks for one in lazy.values())
    lazy = lazy.compute()
    assert set(lazy.variables) == set(eager.variables)
    for name, expected in eager.variables.items():
        assert (lazy[name].dtype, lazy[name].attrs) == (expected.dtype, expected.attrs)
        np.testing.assert_allclose(lazy[name], expected, atol=rounding * float(np.nanmax(abs(expected))))


STEPS = {
    "nmo": lambda g: imaging.nmo(g, RMS),
    "inverse": lambda g: imaging.inverse_nmo(g, 2000),
    "stack": lambda g: imaging.stack(g, RMS),
    "conditioned": lambda g: imaging.gain(imaging.mute(imaging.band_pass(g, 8, 50), 1500))[2:30:3, 1:, 20:],
    "supergathers": lambda g: imaging.supergathers(g, 3, step=2),
    "angles": lambda g: imaging.angle_stacks(g, RMS),
    "spectrum": lambda g: imaging.velocity_spectrum(g, SCAN, method="ab"),
    "migrated": lambda g: imaging.migrate(g, RMS),
    "image gathers": lambda g: imaging.migrate(g, 2000, method="stolt", gathers=True),
    "migrated stack": lambda g: imaging.migrate(imaging.stack(g, RMS), RMS),
    "continued": lambda g: imaging.velocity_continuation(g, FEW),
    "sliced": lambda g: imaging.slice_at(imaging.velocity_continuation(imaging.stack(g, RMS), FEW), RMS),
    "migration spectrum": lambda g: imaging.migration_spectrum(g, FEW[::5], groups=3, method="svd"),
}


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("kind", ["regular", "sparse", "irregular"])
def test_lazy_gathers_give_the_result_of_those_in_memory(step, kind, monkeypatch):
    monkeypatch.setattr("geonb.imaging.migration.parts.TILE", 4 * 37 * 250)
    gathers = line(kind)
    lazy = gathers.chunk(cdp=5, offset=7, twt=130) if kind == "sparse" else from_file(gathers)
    found, expected = STEPS[step](lazy), STEPS[step](gathers)
    assert found.name == expected.name
    # The weight of singular values magnifies rounding.
    same(found, expected, 3e-3 if step == "migration spectrum" else 3e-4)


@pytest.mark.parametrize("method", ["semblance", "svd"])
def test_picks_do_not_show_where_the_chunks_end(method):
    gathers, own = line("sparse"), pd.DataFrame({"cdp": [7], "twt": [0.6], "velocity": [2100]})
    lazy, eager = (
        imaging.pick(
            imaging.velocity_spectrum(one, SCAN, method=method), corridor=(0.9 * RMS, None), picks=own
        )
        for one in (gathers.chunk(cdp=3), gathers)
    )
    assert eager["event"].sum() > 40
    same(lazy, eager)
    for data in (gathers, gathers.chunk(cdp=9)):
        same(imaging.migrate(data, lazy.thin(cdp=2)), imaging.migrate(gathers, eager.thin(cdp=2)))
    same(imaging.stack(gathers, lazy), imaging.stack(gathers, eager))
    xr.testing.assert_allclose(imaging.interval_velocity(lazy), imaging.interval_velocity(eager), rtol=1e-3)


def test_a_saved_spectrum_is_picked_and_imaged_on_a_cluster(cluster, tmp_path):
    gathers = line()
    picks = imaging.pick(imaging.velocity_spectrum(gathers, SCAN))
    geonb.save(imaging.velocity_spectrum(gathers.chunk(cdp=10), SCAN), tmp_path / "spectrum.zarr")
    spectrum = geonb.load(tmp_path / "spectrum.zarr", chunks={"cdp": 16})
    assert spectrum["amplitude"].chunks
    same(imaging.migrate(gathers.chunk(cdp=10), imaging.pick(spectrum)), imaging.migrate(gathers, picks))


def test_the_calls_read_a_few_gathers_and_no_task_reads_them_all():
    gathers = line(count=200)
    file = File(gathers.values)
    lazy = imaging.gain(from_file(gathers, file))
    picks = imaging.pick(imaging.velocity_spectrum(lazy, SCAN))
    image = imaging.migrate(lazy, picks)
    imaging.stack(lazy, picks), imaging.velocity_continuation(lazy, FEW)
    assert sum(file.reads) < gathers.size / 4
    image.compute(scheduler="threads")
    assert max(file.reads) < gathers.size / 10


NAMES = """
from tests.imaging.test_lazy import *
gathers = from_file(line())
picks = imaging.pick(imaging.velocity_spectrum(gathers, SCAN))
names = [step(gathers).data.name for step in (*STEPS.values(), lambda g: imaging.migrate(g, picks))]
"""


def test_another_process_gives_the_same_names_so_that_a_run_can_resume(pytestconfig):
    command = [sys.executable, "-c", NAMES + "print(*names)"]
    other = subprocess.run(command, capture_output=True, text=True, check=True, cwd=pytestconfig.rootpath)
    exec(NAMES, scope := {})
    assert other.stdout.split() == scope["names"]


@pytest.mark.parametrize("step", STEPS)
def test_work_that_cannot_fit_is_refused_with_the_advice_to_pass_chunks(step, monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 20_000)
    with pytest.raises(geonb.InputError, match="chunks"):
        STEPS[step](line())
