import pickle

import numpy as np
import pytest
import xarray as xr
from dask.base import tokenize
from scipy import ndimage

from benchmarks import earths
from geonb.chunked.windows import windowed
from geonb.flowunits import from_seismic, permeability_volumes, seismic_attributes


class Counted:
    def __init__(self, values):
        self.values, self.samples = values, 0

    def __call__(self, window):
        self.samples += self.values[window].size
        return self.values[window].copy()


def rock(shape):
    rng = np.random.default_rng(7)
    impedance = 6e6 * np.exp(0.3 * ndimage.gaussian_filter1d(rng.normal(size=shape), 0.8))
    seismic = ndimage.gaussian_filter1d(rng.normal(size=shape), 2, order=2)
    porosity = 0.45 - impedance / 2.5e7 + rng.normal(0, 0.01, shape)
    fzi = 10 ** (np.tanh(seismic / seismic.std()) + rng.normal(0, 0.2, shape))
    volumes = {"impedance": impedance, "seismic": seismic, "porosity": porosity, "fzi": fzi}
    field = xr.Dataset({name: earths.labelled(values) for name, values in volumes.items()})
    places = {"iline": xr.DataArray([1, 4, 8], dims="well"), "xline": xr.DataArray([6, 4, 8], dims="well")}
    return field, field[["porosity", "fzi"]].isel(places).copy(deep=True)


@pytest.fixture(scope="module")
def field():
    field, wells = rock((10, 9, 80))
    field["seismic"][:4, :3] = np.nan
    return field, wells


def predict(field, target, lazy=(), **options):
    volumes, wells = field
    seismic, impedance = (
        volumes[name].chunk(iline=4, xline=3, twt=50) if name in lazy else volumes[name]
        for name in ("seismic", "impedance")
    )
    return from_seismic(seismic, wells, target, extra=impedance, **options)


def test_lazy_attributes_are_the_eager_ones(field):
    seismic = field[0]["seismic"]
    for part in seismic, seismic[5], seismic[5, 5]:
        lazy = seismic_attributes(part.chunk({dim: 50 if dim == "twt" else 6 for dim in part.dims}))
        assert all(volume.chunks for volume in lazy.values())
        for name, volume in seismic_attributes(part).items():
            np.testing.assert_allclose(lazy[name], volume, atol=1e-4 * float(abs(volume).max()))


@pytest.mark.parametrize(
    ("method", "lazy"), [("blend", ["seismic"]), ("rbf", ["impedance"]), ("mlp", ["seismic", "impedance"])]
)
def test_a_lazy_prediction_is_the_eager_one_and_can_be_sent_and_named(field, method, lazy):
    eager, found = (predict(field, "fzi", which, method=method) for which in ((), lazy))
    assert found["fzi"].chunks == ((4, 4, 2), (3, 3, 3), (80,))
    assert found.attrs == eager.attrs
    assert tokenize(found) == tokenize(predict(field, "fzi", lazy, method=method))
    xr.testing.assert_allclose(pickle.loads(pickle.dumps(found)).compute(), eager, rtol=1e-4)


def test_permeability_and_units_are_the_eager_ones_on_a_cluster(field, cluster):
    eager, lazy = (
        permeability_volumes(predict(field, "fzi", which), predict(field, "porosity"), [0.5, 2])
        for which in ((), ["seismic"])
    )
    assert all(volume.chunks for volume in lazy.values())
    xr.testing.assert_allclose(lazy.compute(scheduler=cluster), eager, rtol=1e-4)


def test_training_reads_a_small_part_of_a_survey():
    volumes, wells = rock((150, 150, 40))
    source = Counted(volumes["seismic"].to_numpy())
    lazy = volumes["seismic"].copy(
        data=windowed(source, source.values.shape, source.values.dtype, 50, "rock")
    )
    assert from_seismic(lazy, wells, "fzi", method="linear")["fzi"].chunks
    assert source.samples < 0.1 * lazy.size
