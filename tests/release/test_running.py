"""A release's notebooks still run unedited, and a study that it saved is still served and run."""

import html
import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest
import yaml

from tests.release import interface, study
from tests.release.records import RELEASES, for_each, recorded

EXAMPLES = Path(__file__).parents[2] / "examples"


def assert_still_written(old, folder):
    new = study.written(folder)
    assert not {part: gone for part in old if (gone := sorted(set(old[part]) - set(new.get(part, ()))))}


@for_each("parameters")
def test_a_chapter_runs_to_the_same_files_metrics_and_columns(release, key, old, inputs, tmp_path):
    folder = shutil.copytree(inputs, tmp_path / "study")
    study.run_notebook(release / "notebooks" / "notebooks" / f"{key}.ipynb", folder, study.PARAMETERS[key])
    assert_still_written(recorded(release, "outputs")[key], folder / "out" / key)


@for_each("parameters")
def test_a_dashboard_takes_every_parameter_of_its_chapter(release, key, old, inputs):
    parameters = {name: default for name, default in old.items() if name != "output"} | study.PARAMETERS[key]
    with study.as_a_user_in(inputs):
        import_module(interface.dashboard_module(key)).Dashboard(**parameters).close()


@pytest.mark.parametrize(
    "notebook",
    [path for release in RELEASES for path in sorted(release.glob("notebooks/examples/*.ipynb"))],
    ids=lambda path: f"{path.parents[2].name}-{path.stem}",
)
def test_an_example_runs(notebook, request, tmp_path):
    """The docs build, which is part of the test command, runs today's examples. The same code need not run twice."""
    today = EXAMPLES / notebook.name
    if not today.is_file() or interface.code_cells(today) != interface.code_cells(notebook):
        request.getfixturevalue("public_data")
        study.run_notebook(notebook, tmp_path)


@pytest.fixture(scope="module")
def served(release, inputs, tmp_path_factory):
    """The folder of the release's study, and the answer at each route. One of them runs the velocity stage."""
    folder = shutil.copytree(inputs, tmp_path_factory.mktemp("served") / "study")
    study.restore(release / "stored" / "study.zip", folder)
    with study.serving(folder) as browser:
        return folder, browser.ask_every_route()


def test_every_route_answers_as_it_did(release, served):
    for route, (status, kind, *keys) in recorded(release, "routes").items():
        new_status, new_kind, *new_keys = study.shape_of(served[1][route])
        assert (new_status, new_kind) == (status, kind), route
        assert set(keys) <= set(new_keys), route


def test_the_home_page_takes_up_every_stage_of_a_saved_study(served):
    folder, answers = served
    assert "the files named in study.yaml" in answers["GET /"][2]
    again = folder / json.loads(answers["POST /study"][2])["name"]
    old, new = (yaml.safe_load(path.read_bytes()) for path in (folder / "study.yaml", again))
    assert set(old) == set(study.PARAMETERS)
    assert {stage: {name: new[stage][name] for name in old[stage]} for stage in old} == old


def test_a_stage_of_a_saved_study_runs_to_the_same_files(release, served):
    assert_still_written(recorded(release, "outputs")["geonb run"], served[0] / "out" / "velocity")


def test_the_index_shows_a_releases_run_beside_a_new_one(served):
    folder, answers = served
    run = json.loads((folder / "out" / "basement" / "run.json").read_bytes())
    page = html.unescape(answers["GET /out/index.html"][2])
    for text in *run["summary"].splitlines(), *(one["sha256"] for one in run["inputs"]):
        assert text in page
    assert "changed since" not in page
