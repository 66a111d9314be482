"""Horizons in time: the true ones, and an interpreter's picks."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from geonb.synthetic.borehole import table
from geonb.synthetic.earth import Earth, Rock
from geonb.synthetic.recipe import Reals, random_stream
from geonb.synthetic.survey import grid


def true_times(earth: Earth, rock: Rock, times: Reals) -> Reals:
    """The time (trace, horizon) of each picked formation's top, in columns whose cells end at `times`."""
    indices = [earth.formations.index(name) for name in earth.recipe["horizons"]["picked"]]
    above = np.stack([(rock.formation < index).sum(axis=1) for index in indices], axis=1)
    return np.take_along_axis(times, above - 1, axis=1)


def picks(earth: Earth, name: str, twt: Reals) -> pd.DataFrame:
    """A horizon's true times (iline, xline) with picking errors, and no picks where a fault cuts it out."""
    cube, error = grid(earth.recipe), earth.recipe["horizons"]["error"]
    rng = random_stream(earth.recipe, f"picks of {name}")
    patches, jitter = rng.standard_normal((2, *twt.shape))
    patches = gaussian_filter(patches, 4, mode="wrap")
    picked = twt + error * (0.9 * patches / patches.std() + 0.44 * jitter)

    easting, northing = cube.easting.to_numpy(), cube.northing.to_numpy()
    present = ~earth.is_faulted_out(name, easting, northing)
    rows, columns = np.nonzero(present)
    return table(
        iline=cube.iline.to_numpy()[rows],
        xline=cube.xline.to_numpy()[columns],
        easting=easting[present].round(2),
        northing=northing[present].round(2),
        twt=picked[present].round(5),
    )
