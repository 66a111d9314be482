"""Freeze a release: write what the tests beside this file hold every later version to.

Check the release out into a folder of its own and install it, with its ``dev`` extra, into an environment of its
own. Then, from this checkout's root and with that environment's Python::

    python tests/release/record.py

The records go to ``tests/release/COMMIT/``. Commit them and never edit them: the tests find every such folder.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import yaml

import geonb

# Last, so that geonb is the installed release, and `tests` this checkout's.
sys.path.append(str(Path(__file__).absolute().parents[2]))
from tests.release import interface, study

CHECKOUT = Path(geonb.__file__).parents[1]
# The most samples that a stored result keeps along each of these dimensions.
KEPT = {"iline": 3, "xline": 4, "cdp": 6, "twt": 40, "md": 60}


def record(target, scratch):
    for source in "notebooks", "examples":
        shutil.copytree(CHECKOUT / source, target / "notebooks" / source, ignore=_all_but_notebooks)
    _write(target / "api.json", _api())
    _write(target / "commands.json", _commands())
    chapters = {name: CHECKOUT / "notebooks" / f"{name}.ipynb" for name in study.PARAMETERS}
    _write(
        target / "parameters.json", {name: interface.parameters_in_cell(chapters[name]) for name in chapters}
    )

    (inputs := scratch / "inputs").mkdir()
    study.write_inputs(inputs)
    folder = shutil.copytree(inputs, scratch / "chapters")
    for name, notebook in chapters.items():
        study.run_notebook(notebook, folder, study.PARAMETERS[name])
    outputs = {name: study.written(folder / "out" / name) for name in chapters}
    (stored := target / "stored").mkdir()
    _write(target / "stored.json", _store_results(folder / "out", stored, scratch))
    _store_predictor(folder, stored, scratch)
    _store_study(shutil.copytree(inputs, scratch / "saved"), stored / "study.zip")

    study.restore(stored / "study.zip", folder := shutil.copytree(inputs, scratch / "served"))
    with study.serving(folder) as browser:
        answers = browser.ask_every_route()
    _write(target / "routes.json", {route: study.shape_of(answer) for route, answer in answers.items()})
    _write(target / "outputs.json", outputs | {"geonb run": study.written(folder / "out" / "velocity")})


def _all_but_notebooks(_, names):
    return [name for name in names if not name.endswith(".ipynb")]


def _api():
    pages = re.findall(r"reference/(\w+)\.md", (CHECKOUT / "mkdocs.yml").read_text(encoding="utf-8"))
    modules = interface.public_modules(pages, study.PARAMETERS)
    found = {module: interface.module_interface(module, names) for module, names in modules.items()}
    # A dashboard's catch-all stands for its chapter's parameters, which the tests pass by name.
    for module in map(interface.dashboard_module, study.PARAMETERS):
        found[module]["Dashboard"] = [word for word in found[module]["Dashboard"] if word[:2] != "**"]
    return found


def _commands():
    commands = [(), *((command,) for command in interface.commands())]
    return {" ".join(("geonb", *words)): interface.command_interface(*words) for words in commands}


def _store_results(out, stored, scratch):
    """Each stage's result, cut small, in both formats. Return their contents as they were in memory."""
    contents = {}
    for name in study.PARAMETERS:
        result = geonb.load(out / name / "result.nc").load()
        sizes = {dim: size for dim, size in result.sizes.items() if size > KEPT.get(dim, size)}
        middle = {
            dim: slice(start := (size - KEPT[dim]) // 2, start + KEPT[dim]) for dim, size in sizes.items()
        }
        contents[name] = study.contents(result := result.isel(middle))
        _in_both_formats(lambda path, result=result: geonb.save(result, path), stored / name, scratch)
    return contents


def _store_predictor(folder, stored, scratch):
    """A predictor of permeability, and a table of logs with what it predicts for them."""
    flowunits, curves = geonb.flowunits, ["gamma_ray", "density", "neutron_porosity", "vp", "resistivity"]
    with study.as_a_user_in(folder):
        core = flowunits.from_core(geonb.read_table("wells/DEMO-1_core.csv"))
        logs = geonb.read_las("wells/DEMO-1.las").sel(md=slice(core["md"].min(), core["md"].max()))
        table = flowunits.log_table(logs, core)
        predictor = flowunits.fit(table, curves, "permeability")
        rows = table[["well", "md", *curves]].dropna()[:60].round(4)
        predicted = predictor.predict(rows)[["value", "low", "high"]]
    assert np.isfinite(predicted).all(axis=None)
    rows.join(predicted).to_csv(stored / "predicted.csv", index=False)
    _in_both_formats(predictor.save, stored / "predictor", scratch)


def _in_both_formats(save, stem, scratch):
    save(stem.with_suffix(".nc"))
    save(store := scratch / f"{stem.name}.zarr")
    _zip(stem.with_suffix(".zarr.zip"), store, filter(Path.is_file, store.rglob("*")))


def _store_study(folder, archive):
    """The file that the home page saves, and a run of the basement stage with its inputs but not its report."""
    with study.serving(folder) as browser:
        browser.ask("GET /login")
        browser.ask("POST /login")
        status, _, text = browser.ask(f"POST /study?crs={study.CRS}")
        assert status == 200, text
    (parameters := folder.parent / "basement.yaml").write_text(yaml.safe_dump(study.PARAMETERS["basement"]))
    subprocess.run(
        [sys.executable, "-m", "geonb", "run", "basement", "-f", parameters], cwd=folder, check=True
    )
    run = folder / "out" / "basement" / "run.json"
    run.write_text(run.read_text(encoding="utf-8").replace(folder.as_posix(), study.FOLDER), encoding="utf-8")
    kept = [run.with_name(name) for name in ("run.json", ".geonb-files.json", "result.nc", "metrics.json")]
    _zip(archive, folder, [folder / "study.yaml", *folder.glob("basin_*.csv"), *kept])


def _zip(archive, folder, files):
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for path in sorted(files):
            file.write(path, path.relative_to(folder))


def _write(path, content):
    """JSON with a line for each entry of the second level."""

    def lines(value, depth):
        if depth == 2 or not isinstance(value, dict):
            return json.dumps(value, ensure_ascii=False)
        entries = (
            f"{' ' * (depth + 1)}{json.dumps(key)}: {lines(one, depth + 1)}" for key, one in value.items()
        )
        return "{\n" + ",\n".join(entries) + f"\n{' ' * depth}}}"

    path.write_text(lines(content, 0) + "\n", encoding="utf-8")


if __name__ == "__main__":
    commit = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], cwd=CHECKOUT, text=True)
    with tempfile.TemporaryDirectory() as temporary:
        record(Path(__file__).absolute().parent / commit.strip(), Path(temporary).resolve())
