"""Real wells and their seismic, as the keyword arguments of `geonb.wells.tie`: ``tie(**penobscot())``.

Each is read with the public readers from `folder`, by default the one that ``GEONB_DATA_DIR`` names. Only
what a file does not say itself is given here.
"""

import os
from pathlib import Path
from typing import Any

import geonb

Case = dict[str, Any]


def data_folder(folder: Path | None = None) -> Path:
    """The folder that holds the public data sets."""
    given = folder or os.environ.get("GEONB_DATA_DIR")
    if not given:
        raise geonb.InputError("Set GEONB_DATA_DIR to the folder that holds the public data.")
    return Path(given)


def penobscot(folder: Path | None = None) -> Case:
    """L-30 on crossline 1155. It has no checkshots, and no position in its header."""
    folder = data_folder(folder) / "penobscot"
    return {
        "well": geonb.read_las(folder / "L-30.las"),
        "seismic": geonb.read_segy(folder / "penobscot_xl1155.sgy"),
        "at": {"iline": 1177},
    }


def torosa(folder: Path | None = None) -> Case:
    """Torosa-1 with one trace along its path. Its times are a curve of the calibrated logs."""
    folder = data_folder(folder) / "poseidon"
    times = folder / "Torosa1_TZV_DEPTH_CS_CALIBRATED_LOGS.LAS"
    return {
        "well": geonb.read_las(folder / "Torosa1Decim.LAS"),
        "seismic": geonb.read_segy(folder / "Torosa1_seismic_alongwell_0_0.sgy"),
        "checkshots": geonb.read_table(times, kind="checkshots"),
        "deviation": geonb.read_table(folder / "Torosa1_dev.txt", kind="deviation"),
    }


def boreas(stack: str = "near", folder: Path | None = None) -> Case:
    """The deviated Boreas-1 in the "near", "mid" or "far" cube."""
    folder = data_folder(folder) / "poseidon"
    return {
        "well": geonb.read_las(folder / "Boreas1Decim.las"),
        "seismic": geonb.read_segy(folder / f"{stack[0].upper()}S2990-2200_3000-2210.sgy"),
        "checkshots": geonb.read_table(folder / "Boreas1_vel.txt", kind="checkshots"),
        "deviation": geonb.read_table(folder / "Boreas1_dev.txt", kind="deviation"),
        "datum": 21.8,
        "at": {"iline": 2992, "xline": 2203},
    }


def f3(folder: Path | None = None) -> Case:
    """F02-1 on inline 362, which it does not tie."""
    folder = data_folder(folder) / "f3"
    return {
        "well": geonb.read_las(folder / "F02-1_logs.las"),
        "seismic": geonb.io.read_seismic(folder / "export_inline362.ascii", interval=0.004),
        "checkshots": geonb.read_table(folder / "F02-1_TD.txt", kind="checkshots", columns=["md", "twt"]),
        "at": {"xline": 336},
    }


def poseidon_stacks(folder: Path | None = None) -> Case:
    """Boreas-1 with the near, mid and far cubes, as the arguments of `geonb.wells.tie_stacks`."""
    case = boreas(folder=folder)
    del case["seismic"]
    folder = data_folder(folder) / "poseidon"
    files = [folder / f"{letter}S2990-2200_3000-2210.sgy" for letter in "NMF"]
    return case | {"stacks": geonb.read_stacks(files, [12, 24, 36])}


def volve_gather(folder: Path | None = None) -> Case:
    """15/9-19 A with its 0-40° gather in four stacks, as the arguments of `geonb.wells.tie_stacks`."""
    folder = data_folder(folder) / "volve"
    path = folder / "volve_path_15_9-19_A.txt"
    return {
        "well": geonb.io.well_from_table(geonb.read_table(folder / "15_9-19.csv"), name="15/9-19 A"),
        "stacks": geonb.read_stacks(folder / "volve_15_9_19A_gather.sgy", header_bytes={"angle": 37}),
        "checkshots": geonb.read_table(folder / "volve_checkshot_15_9_19A.txt", kind="checkshots"),
        "deviation": geonb.read_table(path, kind="deviation", columns=["md", "inclination", "azimuth"]),
        "datum": 25.0,
    }
