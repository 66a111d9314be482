import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
INSTALLED_AS = {
    "geonb": "geonb",
    "data": "geonb/data",
    "notebooks": "geonb/notebooks",
    "widgets": "geonb/widgets",
}


def test_the_wheel_holds_every_source_file_and_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    wanted = set()
    for folder, place in INSTALLED_AS.items():
        copy = shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", "out", ".*")
        )
        wanted |= {
            f"{place}/{path.relative_to(copy).as_posix()}" for path in copy.rglob("*") if path.is_file()
        }
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)

    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("geonb/")} == wanted
        wheel.extractall(site)
    use = "from geonb.cli.chapters import find_chapters; print(find_chapters(['impedance'])[0].notebook)"
    found = subprocess.check_output(
        [sys.executable, "-c", use], cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, text=True
    )
    assert Path(found.strip()) == site / "geonb" / "notebooks" / "impedance.ipynb"
