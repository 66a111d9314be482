import json
import shlex
import subprocess
import sys
from pathlib import Path

import lasio
import pandas as pd
import pytest

MANUAL = (Path(__file__).parents[2] / "docs" / "flow-units-chapter.md").read_text(encoding="utf-8")
COMMAND = next(line for line in MANUAL.splitlines() if line.startswith("geonb run flow-units"))


def test_the_documented_command_takes_volve_from_core_to_logs(public_data, tmp_path):
    command = [sys.executable, "-m", *shlex.split(COMMAND), "-o", tmp_path]
    done = subprocess.run(command, cwd=public_data / "volve", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "flow-units"
    core = pd.read_csv(folder / "core.csv")
    assert len(core) == len(pd.read_csv(public_data / "volve" / "15_9-19A-CORE.csv"))
    assert core["unit"].count() == 557
    logs = lasio.read(folder / "well_15_9-19_A.las").df().dropna(subset="PERMEABILITY")
    assert logs["PERMEABILITY"].between(logs["PERMEABILITY_LOW"], logs["PERMEABILITY_HIGH"]).all()

    metrics = json.loads((folder / "metrics.json").read_text(), parse_constant=pytest.fail)
    scores = metrics["logs"]["log permeability"]["held-out depth blocks"]
    assert scores["r2"] > scores["porosity_r2"] > 0.4
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert f"is {scores['r2']:.2f}, against {scores['porosity_r2']:.2f} for porosity alone" in report
