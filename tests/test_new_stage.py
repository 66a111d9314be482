"""A stage is one folder, one notebook and one dashboard module: the wheel and every command find it."""

import json
import shutil
import subprocess
import sys
import zipfile

import pytest

import geonb
from tests.conftest import announced
from tests.test_wheel import INSTALLED_AS, ROOT, outside

TOY = ROOT / "tests" / "toy_stage"


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """Variables under which Python imports a wheel that was built with the toy stage, and no other change."""
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for folder in INSTALLED_AS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", "out", ".*")
        )
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, source)
    shutil.copytree(TOY / "stage", source / "geonb" / "stages" / "flat_slab")
    shutil.copy(TOY / "flat-slab.ipynb", source / "notebooks")
    shutil.copy(TOY / "dashboard.py", source / "widgets" / "flat_slab.py")
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    return outside(PYTHONPATH=str(site))


@pytest.fixture
def folder(tmp_path):
    (study := tmp_path / "study").mkdir()
    # A slab of 1000 kg/m³ pulls 0.04193 mGal for each metre.
    (study / "readings.csv").write_text("gravity\n4.093\n4.293\n")
    (study / "study.yaml").write_text("readings: readings.csv\nslab_density: 1000\n")
    return study


def command(environment, folder, *words):
    return subprocess.run(
        [sys.executable, "-m", "geonb", *words], cwd=folder, env=environment, capture_output=True, text=True
    )


def test_help_lists_it_and_its_parameters_and_a_bad_value_is_refused(environment, folder):
    assert "flat-slab" in "".join(command(environment, folder, "run", "--help").stdout.split())
    words = " ".join(command(environment, folder, "run", "flat-slab", "--help").stdout.split())
    assert all(part in words for part in ("How thick would", "slab_density", "kg/m³", "400"))
    refused = command(environment, folder, "run", "flat-slab", "-p", "slab_density", "-1")
    assert "slab_density must be a number above 0 (kg/m³), but is -1." in refused.stderr


def test_a_study_file_runs_it_to_a_report(environment, folder):
    done = command(environment, folder, "run", "-f", "study.yaml")
    assert done.returncode == 0, done.stderr
    out = folder / "out"
    assert geonb.load(out / "flat-slab" / "result.nc")["slab_thickness"] == pytest.approx(100, rel=1e-3)
    (score,) = json.loads((out / "flat-slab" / "metrics.json").read_text())["validation"].values()
    assert (score["score"], score["baseline"]) == pytest.approx((0.2, 4.293))
    assert "The slab is 100 m thick." in (out / "index.html").read_text(encoding="utf-8")


def test_the_home_page_leads_to_its_dashboard(environment, folder, offline):
    log = folder.parent / "server.log"
    with log.open("w") as file:
        words = [sys.executable, "-m", "geonb", "serve", ".", "--port", "0", "--no-browser"]
        server = subprocess.Popen(words, cwd=folder, env=environment, stdout=file, stderr=file)
    try:
        page = offline.new_page()
        page.goto(announced(server, log)[0])
        page.get_by_text("How thick would a flat slab be?").wait_for()
        page.get_by_role("link", name="Flat slab").first.click()
        page.get_by_text("The slab is 100 m thick.").wait_for()
        density = page.get_by_label("Slab density (kg/m³)")
        density.fill("500")
        density.press("Enter")
        page.get_by_text("The slab is 200 m thick.").wait_for()
        page.close()
    finally:
        server.terminate()
        server.wait(30)
