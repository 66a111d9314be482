"""How far the linear elastic impedance is from the exact one, at the wells."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geonb._core.errors import as_number
from geonb._core.typing import Floats
from geonb.forward.elastic import elastic_impedance, require_elastic, zoeppritz_impedance
from geonb.model.gaps import smoothed
from geonb.model.provenance import provenance
from geonb.model.seismic import sample_interval


def compare_impedances(tied: xr.Dataset, angles: ArrayLike, *, cutoff: float = 6.0) -> xr.Dataset:
    """How far elastic impedance is from the exact Zoeppritz impedance, at the wells.

    Parameters
    ----------
    tied
        Tied wells with `vp`, `vs` and `density`.
    angles
        Of incidence, in degrees.
    cutoff
        In Hz: where the logarithms are split into trend and detail.

    Returns
    -------
    `ei` and `zei` on (well, angle, twt), and three scores on (well, angle). `trend_error` is the RMS difference of
    the trends, which the background takes care of. `detail_error` is that of the details as a share of the exact
    detail's RMS, and `detail_correlation` their correlation: these say at which angle the linear inversion fails.

    References
    ----------
    Connolly (1999); Ma (2005).
    """
    interval = sample_interval(require_elastic(tied, "tied"), "tied")
    cutoff = as_number(cutoff, "cutoff (Hz)", above=0, below=0.5 / interval)
    ei, zei = elastic_impedance(tied, angles), zoeppritz_impedance(tied, angles)
    # A Gaussian of this width passes half the amplitude at the cutoff.
    width = np.sqrt(np.log(2) / 2) / (np.pi * cutoff * interval)
    logs = [np.log(impedance.to_numpy()) for impedance in (ei, zei)]
    trends = [smoothed(log, width) for log in logs]
    linear, exact = (log - trend for log, trend in zip(logs, trends, strict=True))
    with np.errstate(invalid="ignore", divide="ignore"):
        scores = {
            "trend_error": np.sqrt(_mean((trends[0] - trends[1]) ** 2)),
            "detail_error": np.sqrt(_mean((linear - exact) ** 2) / _mean(exact**2)),
            "detail_correlation": _mean(linear * exact) / np.sqrt(_mean(linear**2) * _mean(exact**2)),
        }
    variables = {name: (ei.dims[:-1], score, {"units": "1"}) for name, score in scores.items()}
    attrs = provenance("compare_impedances", cutoff=cutoff, k=ei.attrs["k"])
    return xr.Dataset({"ei": ei, "zei": zei, **variables}, attrs=attrs)


def _mean(values: Floats) -> Floats:
    return np.asarray(np.nansum(values, axis=-1) / np.isfinite(values).sum(-1))
