"""From the readings to a scored thickness."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb.stages import Assessment, score, step

# In mGal for each m and kg/m³: 2πG.
SLAB = 4.1936e-5


@dataclass(frozen=True)
class SlabAssessment(Assessment):
    result: xr.Dataset
    gravity: np.ndarray

    def summary(self) -> str:
        return f"The slab is {float(self.result['slab_thickness']):.0f} m thick."

    def validation(self) -> list[Any]:
        fitted, unseen = self.gravity[::2], self.gravity[1::2]
        error, baseline = (float(np.sqrt(np.mean((unseen - level) ** 2))) for level in (fitted.mean(), 0))
        return [
            score("misfit", error, baseline=baseline, baseline_name="no slab", held_out="every other reading")
        ]


@step("Reading")
def gravity(readings: str | None) -> np.ndarray:
    return np.array([4.0, 4.0]) if readings is None else pd.read_csv(readings)["gravity"].to_numpy()


@step("Fitting the slab")
def assessment(gravity: np.ndarray, slab_density: float) -> SlabAssessment:
    return SlabAssessment(xr.Dataset({"slab_thickness": gravity.mean() / (SLAB * slab_density)}), gravity)


STEPS = (gravity, assessment)
