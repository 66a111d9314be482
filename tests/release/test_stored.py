"""What a release wrote still opens whole."""

import shutil

import numpy as np
import pandas as pd
import pytest

import geonb
from tests.release import study
from tests.release.records import for_each

in_both_formats = pytest.mark.parametrize("suffix", [".nc", ".zarr"])


def stored(release, name, folder):
    if name.endswith(".nc"):
        return release / "stored" / name
    shutil.unpack_archive(release / "stored" / f"{name}.zip", folder / name)
    return folder / name


@in_both_formats
@for_each("stored")
def test_a_stages_result_opens_whole(release, key, old, suffix, tmp_path):
    assert study.contents(geonb.load(stored(release, key + suffix, tmp_path))) == old


@in_both_formats
def test_a_saved_predictor_predicts_what_it_did(release, suffix, tmp_path):
    table, bounds = pd.read_csv(release / "stored" / "predicted.csv"), ["value", "low", "high"]
    predictor = geonb.flowunits.Predictor.load(stored(release, "predictor" + suffix, tmp_path))
    np.testing.assert_allclose(
        predictor.predict(table.drop(columns=bounds))[bounds], table[bounds], rtol=1e-6
    )


def test_in_a_releases_folder_its_own_files_are_replaced_and_the_users_are_kept(release, tmp_path):
    study.restore(release / "stored" / "study.zip", tmp_path)
    folder = tmp_path / "out" / "basement"
    result = geonb.load(folder / "result.nc").load()
    (folder / "metrics.json").write_text("edited")
    with pytest.warns(geonb.DataWarning, match="metrics"):
        geonb.workflow.write_files({"result.nc": result, "metrics.json": {}}, folder)
    assert [path.read_text() for path in folder.glob("*.kept-*")] == ["edited"]
