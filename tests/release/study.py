"""A small study cut from the demo field, and what chapters and the server make of it."""

import contextlib
import hashlib
import http.cookiejar
import io
import json
import os
import re
import shutil
import subprocess
import sys
import time
import urllib.error
import urllib.parse
import urllib.request
import warnings

import numpy as np
import pandas as pd
import xarray as xr

import geonb
from tests.conftest import announced
from tests.release.interface import code_cells

ANGLES = 4, 20, 36
HORIZONS = ["horizons/Reservoir.csv", "horizons/Platform.csv"]


def _well(name, *tables):
    files = {table: f"wells/{name}_{table}.csv" for table in ("checkshots", "tops", *tables)}
    return {"logs": f"wells/{name}.las", "blind": name == "DEMO-7"} | files


NAMES = "DEMO-1", "DEMO-6", "DEMO-7"
WELLS = [_well(name) for name in NAMES]
CORED = [_well(name, "core") for name in (*NAMES, "DEMO-3")]
STACK = {"seismic": "stack.sgy", "wells": WELLS, "horizons": HORIZONS}
CRS = "EPSG:32631"

# The least that reaches every cell of each chapter and every key of its metrics.
PARAMETERS = {
    "basement": {name: f"basin_{name}.csv" for name in ("gravity", "boreholes")}
    | {"magnetic": "basin_magnetics.csv", "crs": CRS, "date": "2020-06-01", "spacing": 6000, "surface": -110},
    "velocity": {"gathers": "line_gathers.sgy", "velocities": [1400, 2600, 50]},
    "impedance": STACK,
    "elastic": {
        "stacks": {a: f"angle_stack_{a:02d}.sgy" for a in ANGLES},
        "wells": WELLS,
        "horizons": HORIZONS,
    },
    "stochastic": STACK | {"interval": [1.5, 1.85], "realizations": 4, "iterations": 2},
    "flow-units": STACK | {"wells": CORED, "reservoir": ["Reservoir", "Lower Shale"]},
}

# Stands for the study's folder in a stored run.json.
FOLDER = "<folder>"

PASSWORD = "a word for the test"
# In the order in which they are asked.
ROUTES = [
    "GET /login",
    "POST /login",
    "GET /",
    "GET /home.js",
    "GET /out/basement/metrics.json",
    "PUT /upload/notes.txt",
    "POST /study",
    *(f"GET /{chapter}" for chapter in PARAMETERS),
    "POST /runs/velocity",
    "GET /status",
    "DELETE /runs/velocity",
    "GET /out/index.html",
    "GET /logout",
]


def write_inputs(folder):
    """The files that `PARAMETERS` name."""
    field = geonb.synthetic.demo_field()
    corner = {"iline": slice(1233, 1253, 2), "xline": slice(3440, 3488, 3), "twt": slice(1.3, 2.0)}
    for path in field.stack, *(field.angle_stacks[angle] for angle in ANGLES):
        geonb.write_segy(geonb.read_segy(path).sel(corner), folder / path.name)
    gathers = geonb.read_segy(field.gathers).sel(cdp=slice(200, 215), twt=slice(0, 1.2))
    geonb.write_segy(gathers, folder / field.gathers.name)
    for name in "wells", "horizons":
        (folder / name).mkdir()
    for name in HORIZONS + [file for well in CORED for file in well.values() if str(file).endswith(".csv")]:
        shutil.copy(field.folder / name, folder / name)
    for well in CORED:
        logs = geonb.read_las(field.folder / well["logs"])
        geonb.write_las(logs.sel(md=slice(1300, None, 2)), folder / well["logs"])
    for name, path in field.basement_surveys.items():
        table = pd.read_csv(path)
        table[:: 1 if name == "boreholes" else 5].to_csv(folder / path.name, index=False)


def restore(archive, folder):
    """Unpack a saved study into `folder`, as if it had been made there."""
    shutil.unpack_archive(archive, folder)
    for record in folder.glob("out/*/run.json"):
        text = record.read_text(encoding="utf-8")
        record.write_text(text.replace(FOLDER, folder.as_posix()), encoding="utf-8")


@contextlib.contextmanager
def as_a_user_in(folder):
    """In a notebook, a warning about the data is a note and no error."""
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore", geonb.DataWarning)
        yield


def run_notebook(notebook, folder, parameters=()):
    """Execute every code cell, with `parameters` set after the cell of that tag. Return the notebook's variables."""
    names = {}
    with as_a_user_in(folder):
        for number, (source, tags) in enumerate(code_cells(notebook)):
            exec(compile(source, f"{notebook.name}, code cell {number}", "exec"), names)
            names.update(parameters if "parameters" in tags else ())
        if "dashboard" in names:
            names["dashboard"].close()
    return names


def written(folder):
    """What a program may look for in a stage's folder: files, metrics, the result's names and tables' columns."""
    files = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    result = xr.load_dataset(folder / "result.nc")
    found = {
        "files": [path.name for path in files],
        "metrics.json": _key_paths(json.loads((folder / "metrics.json").read_bytes())),
        "result.nc": [f"{name}({', '.join(one.dims)})" for name, one in result.variables.items()],
        "result.nc attributes": result.attrs,
    }
    for path in (path for path in files if path.suffix == ".csv"):
        found.setdefault(_general(path.name), []).extend(pd.read_csv(path, nrows=0).columns)
    return {part: sorted({_general(name) for name in names}) for part, names in found.items()}


def _general(name):
    """A well's name, an angle or a zone's number is the data's and not geonb's."""
    return re.sub(r"(?<=/)[\d.]+(?=/|$)", "N", re.sub(r"DEMO-\d", "WELL", name))


def _key_paths(value, path=""):
    if isinstance(value, list):
        return [one for item in value for one in _key_paths(item, f"{path}/0")]
    inside = value.items() if isinstance(value, dict) else ()
    return [one for key, item in inside for one in [f"{path}/{key}", *_key_paths(item, f"{path}/{key}")]]


def contents(data):
    """All that a Dataset holds, with a checksum for each array."""
    return {"attributes": _attributes(data)} | {
        f"{'coordinate' if name in data.coords else 'variable'} {name}": {
            "sizes": [f"{dim} {size}" for dim, size in one.sizes.items()],
            "dtype": "text" if one.dtype.kind in "OUT" else one.dtype.name,
            "sha256": _checksum(one.to_numpy()),
            "attributes": _attributes(one),
        }
        for name, one in data.variables.items()
    }


def _attributes(data):
    """As JSON text, which tells 1 from 1.0 and true, and in which NaN equals itself."""
    return {
        name: json.dumps(value, default=lambda array: array.tolist()) for name, value in data.attrs.items()
    }


def _checksum(values):
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.nan, values).astype(values.dtype)
    content = json.dumps(values.tolist()).encode() if values.dtype.kind in "OUT" else values.tobytes()
    return hashlib.sha256(content).hexdigest()[:16]


class Browser:
    """Asks a server of this computer, and keeps its cookies."""

    def __init__(self, address):
        self.address, self.cookies = address, http.cookiejar.CookieJar()
        self.opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(self.cookies)
        )

    def ask(self, route):
        """The answer's status, its type and its text."""
        method, path = route.split()
        body = None if method == "GET" else b"text"
        if route == "POST /login":
            token = {cookie.name: cookie.value for cookie in self.cookies if cookie.name == "_xsrf"}
            body = urllib.parse.urlencode({"username": "geonb", "password": PASSWORD} | token).encode()
        headers = {"Origin": self.address, "X-Geonb-Wait": "1"}
        try:
            answer = self.opener.open(
                urllib.request.Request(self.address + path, body, headers, method=method)
            )
        except urllib.error.HTTPError as error:
            answer = error
        with answer:
            return answer.status, answer.headers.get_content_type(), answer.read().decode()

    def ask_every_route(self):
        answers = {}
        for route in ROUTES:
            answers[route] = self.ask(route)
            if route.startswith("POST /runs/"):
                self._wait_for_runs()
        return answers

    def _wait_for_runs(self):
        deadline = time.monotonic() + 600
        while any(run["busy"] for run in json.loads(self.ask("GET /status")[2])["runs"].values()):
            assert time.monotonic() < deadline
            time.sleep(0.2)


def shape_of(answer):
    """What a client relies on in an answer: its status, its type, and the keys of its JSON."""
    status, kind, text = answer
    return [status, kind, *(_key_paths(json.loads(text)) if kind == "application/json" else [])]


@contextlib.contextmanager
def serving(folder):
    """A `Browser` on ``geonb serve FOLDER``, which asks for a password."""
    log = folder.parent / "server.log"
    command = [sys.executable, "-m", "geonb", "serve", ".", "--port", "0", "--no-browser"]
    with log.open("w") as file:
        variables = os.environ | {"GEONB_PASSWORD": PASSWORD}
        server = subprocess.Popen(command, cwd=folder, env=variables, stdout=file, stderr=file)
    try:
        yield Browser(announced(server, log)[0])
    finally:
        server.terminate()
        server.wait(30)
