"""One server, on a folder with a corner of the demo field, used by a browser and by plain requests."""

import http.client
import json
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import quote, urlencode

import numpy as np
import psutil
import pytest
import xarray as xr
from playwright.sync_api import expect

import geonb
from geonb.runner.plan import plan_command
from geonb.stages.inventory import inventory

# The command line, which also tells how many dashboards and stacks it has made, and what it still holds.
WATCHED = """
import json, pathlib, sys, threading, time, weakref
from geonb.cli import main
from geonb.server.workspace import Setup

made, make, report = [], Setup.dashboard, pathlib.Path(sys.argv.pop(1))

def dashboard(self):
    board = make(self)
    made.append((weakref.ref(board), weakref.ref(board.project.seismic.data), self.parameters.get("velocity")))
    return board

def tell():
    while not time.sleep(0.1):
        held = [sum(one[at]() is not None for one in made) for at in (0, 1)]
        told = {"held": held, "velocity": [one[2] for one in made], "blocks": sys.getallocatedblocks()}
        report.with_suffix(".new").write_text(json.dumps(told))
        report.with_suffix(".new").replace(report)

Setup.dashboard = dashboard
threading.Thread(target=tell, daemon=True).start()
main()
"""
TIMEOUT = 180_000


def until(condition):
    deadline = time.monotonic() + TIMEOUT / 1000
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


class Server:
    def __init__(self, folder):
        self.folder, self._told, log = folder, folder.with_name("told.json"), folder.with_name("server.log")
        words = [self._told, "serve", folder, "--port", "0", "--no-browser", "--upload-limit", "2"]
        with log.open("w") as file:
            self.process = psutil.Popen(
                [sys.executable, "-c", WATCHED, *words], stdout=file, stderr=subprocess.STDOUT
            )
        until(lambda: "Ctrl-C" in log.read_text() or self.process.poll() is not None)
        first = re.search(r"(?m)^http://(127\.0\.0\.1:\d+)/$", log.read_text())
        assert first, log.read_text()
        self.address, self.host = first[0], first[1]

    @property
    def told(self):
        return json.loads(self._told.read_text())

    def ask(self, path, method="GET", body=None, **headers):
        """The status, text and headers of an answer. The path is sent just as it is."""
        connection = http.client.HTTPConnection(self.host, timeout=TIMEOUT / 1000)
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path, body, {"X-Geonb-Wait": "1"} | named)
        with connection.getresponse() as answer:
            found = answer.status, answer.read().decode(errors="replace"), answer.headers
        connection.close()
        return found


@pytest.fixture(scope="module")
def running(corner, tmp_path_factory):
    (folder := tmp_path_factory.mktemp("served") / "study").mkdir()
    folder.with_name("private.txt").write_text("not for visitors")
    files = [corner["seismic"], *corner["horizons"]]
    files += [well[key] for well in corner["wells"] for key in ("logs", "checkshots", "tops")]
    for file in *files, geonb.synthetic.demo_field().wells[0].core:
        shutil.copy(file, folder)
    server = Server(folder)
    yield server
    server.process.terminate()
    server.process.wait(30)


@pytest.fixture
def server(running):
    """Whatever a test adds to the folder is taken out again."""
    before = set(running.folder.iterdir())
    yield running
    for path in set(running.folder.iterdir()) - before:
        shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()


def test_the_home_page_shows_the_folder_and_takes_corrections(server, offline, monkeypatch):
    odd = "<img src=x onerror=alert(1)> Ø&{{7}}.csv"
    (server.folder / odd).write_text("MD (m),TWT (ms)\n1000,900\n1100,980\n")
    page, other = offline.new_page(), offline.new_page()
    page.goto(server.address)
    page.locator("#map[data-drawn] canvas").first.wait_for(state="attached")
    wells = "Bokeh.documents[0].get_model_by_name('names').data_source.data.name"
    assert page.evaluate(wells) == ["DEMO-1", "DEMO-6", "DEMO-7"]
    expect(page.locator("[data-file='corner.sgy']")).to_contain_text("A cube of")
    expect(page.locator("#impedance")).to_contain_text("From corner.sgy, 3 wells, 4 horizon files.")
    expect(page.locator("#velocity")).to_contain_text("CMP gathers")
    expect(page.locator("tr", has=page.get_by_label(f"Role of {odd}"))).to_contain_text("paired with no well")

    page.get_by_label(f"Role of {odd}").select_option("leave out")
    expect(page.locator(".left-out")).to_contain_text(odd, timeout=TIMEOUT)
    page.get_by_label("Use of DEMO-6.las").select_option("leave out")
    expect(page.locator("#impedance")).to_contain_text("2 wells", timeout=TIMEOUT)
    other.goto(server.address)
    expect(other.locator("#impedance")).to_contain_text("3 wells", timeout=TIMEOUT)

    files = {"más.txt": b"Name,MD (m)\nChalk,900\nSand,980\n", "big.sgy": bytes(2_000_001)}
    page.get_by_label("Add files").set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in files.items()]
    )
    expect(page.locator("[data-file='más.txt']")).to_contain_text("2 tops", timeout=TIMEOUT)
    expect(page.locator("#notice")).to_contain_text("big.sgy is over the limit of 2 MB")

    page.get_by_text("Save as a study file").click()
    expect(page.locator("#impedance")).to_contain_text("named in study.yaml", timeout=TIMEOUT)
    monkeypatch.chdir(server.folder)
    plan = plan_command(None, [], Path("study.yaml"))
    stages = inventory(".", {"use:DEMO-6.las": "out"}).stages
    assert {stage.name: own for stage, own in plan.settings.items()} == {
        name: stages[name].parameters for name in ("impedance", "stochastic", "flow-units")
    }
    page.get_by_text("Change its choices").click()
    expect(page.get_by_label("Use of DEMO-6.las")).to_have_value("out", timeout=TIMEOUT)

    page.get_by_role("navigation").get_by_text("Velocity").click()
    expect(page.get_by_role("status")).to_contain_text("CMP gathers by offset", timeout=TIMEOUT)
    page.locator("body").evaluate(
        "body => body.append(Object.assign(document.createElement('input'), {type: 'file'}))"
    )
    page.locator("input").set_input_files(
        {"name": "picks.csv", "mimeType": "text/csv", "buffer": bytes(10**7 + 1)}
    )
    expect(page.get_by_role("alert")).to_contain_text("over the limit of 10 MB")
    assert page.locator("input").input_value() == ""


def test_a_result_is_passed_on_unless_declined_and_a_run_gives_the_report(server, offline):
    line = geonb.read_segy(server.folder / "corner.sgy").isel(iline=8, drop=True).rename(xline="cdp")
    velocity = (xr.zeros_like(line) + 1500 + 500 * line["twt"]).drop_attrs().assign_attrs(units="m/s")
    geonb.save(velocity.to_dataset(name="velocity"), server.folder / "out/velocity/result.nc")
    page = offline.new_page()
    page.goto(f"{server.address}impedance")
    page.locator(".bk-tab").first.wait_for()
    until(lambda: server.told["velocity"][-1:] == ["out/velocity/result.nc"])
    page.get_by_text("Do without it").click()
    page.get_by_text("on offer, and not in use").wait_for()
    until(lambda: server.told["velocity"][-1] is None)
    page.locator(".bk-tab", has_text="Export").click()
    page.get_by_role("button", name="Save to out/impedance").click()
    page.get_by_role("status").get_by_role("link", name="Flow units").wait_for(timeout=TIMEOUT)
    saved = (server.folder / "out/impedance/result.nc").read_bytes()

    page.get_by_role("navigation").get_by_text("Home").click()
    card = page.locator("#impedance")
    card.get_by_label("Use the velocity result").check()
    card.get_by_text("Make the report").click()
    until(server.process.children)
    card.get_by_text("Cancel").click()
    card.get_by_text("Cancelled").wait_for()
    until(lambda: not server.process.children())
    assert not (server.folder / "out/impedance/report.html").exists()
    assert (server.folder / "out/impedance/result.nc").read_bytes() == saved

    card.get_by_text("Make the report").click()
    card.get_by_text(re.compile(r"Step \d+ of \d+")).wait_for(timeout=TIMEOUT)
    with offline.expect_page(timeout=2 * TIMEOUT) as opened:
        card.get_by_text("Open the report").click(timeout=2 * TIMEOUT)
    report = opened.value
    report.locator("canvas").first.wait_for(state="attached")
    report.get_by_text("velocity: out/velocity/result.nc").wait_for()
    assert report.evaluate("window.origin") == "null"
    expect(page.locator("#flow-units").get_by_label("Use the impedance result")).to_be_checked()


def test_no_button_shows_before_the_script_that_answers_it(server, offline):
    page, held = offline.new_page(), []
    page.route("**/home.js", lambda route: held.append(route))
    page.goto(server.address, wait_until="commit")
    until(lambda: page.wait_for_timeout(300) or held)
    assert page.locator("button").count() == 0
    held[0].continue_()
    page.locator("#map[data-drawn] canvas").first.wait_for(state="attached", timeout=TIMEOUT)


def test_ten_tabs_all_work_apart_and_their_memory_is_released(server, offline):
    def visit(count):
        """The server's memory with so many tabs open, and after they are closed."""
        pages = [offline.new_page() for _ in range(count)]
        for page in pages:
            page.goto(f"{server.address}impedance")
        for page in pages:
            page.locator("canvas").first.wait_for(state="attached", timeout=TIMEOUT)
        pages[0].locator(".bk-tab", has_text="Well tie").click()
        pages[0].get_by_text("Reset this well").wait_for()
        assert [page.locator(".bk-tab.bk-active").inner_text() for page in pages[1:]] == ["Seismic"] * (
            count - 1
        )
        until(lambda: server.told["held"] == [count, count])
        opened = memory()
        for page in pages:
            page.close()
        until(lambda: server.told["held"] == [0, 0])
        time.sleep(1)  # The collection ends, and its memory goes back to the system.
        return opened, memory()

    def memory():
        """In Python's blocks, which tell a leak from a pool that is kept for reuse, and in bytes."""
        return np.array([server.told["blocks"], server.process.memory_full_info().uss])

    _, before = visit(2)
    opened, after = visit(10)
    kept = (after - before) / (opened - before)
    assert kept[0] < 0.1
    assert kept[1] < 0.5


def test_a_stage_that_cannot_be_opened_says_why(server, offline):
    page = offline.new_page()
    page.goto(f"{server.address}impedance?{urlencode({'time_range': '8, 9'})}")
    expect(page.get_by_role("alert")).to_contain_text("time_range is 8 to 9 s, but", timeout=TIMEOUT)


@pytest.mark.parametrize(
    ("path", "method", "headers"),
    [
        ("/", "GET", {"Host": "rebound.example"}),
        ("/impedance", "GET", {"Host": "127.0.0.1.example"}),
        (
            "/impedance/ws",
            "GET",
            {"Origin": "http://127.0.0.1:1", "Upgrade": "websocket", "Connection": "Upgrade"},
        ),
        ("/runs/impedance", "POST", {"Origin": "null"}),
        ("/study", "POST", {"Sec_Fetch_Site": "same-site"}),
        ("/upload/a.txt", "PUT", {"Origin": "http://other.example"}),
        ("/impedance/autoload.js", "GET", {}),
        ("/impedance?bokeh-session-id=shared", "GET", {}),
    ],
)
def test_other_sites_and_names_are_refused(server, path, method, headers):
    assert server.ask(path, method, **headers)[0] == 403


def test_only_results_within_the_folder_are_served_and_never_as_this_origin(server):
    (out := server.folder / "out").mkdir()
    (out / "page.html").write_text("<script>fetch('/status')</script>")
    (out / "drawing.svg").write_text("<svg onload='alert(1)'/>")
    (out / "link.txt").symlink_to(private := server.folder.with_name("private.txt"))
    for path in (
        "link.txt",
        "../../private.txt",
        "%2e%2e/%2e%2e/private.txt",
        private,
        "../corner.sgy",
        "a%00b",
    ):
        assert server.ask(f"/out/{path}")[0] in (403, 404)
    policy = server.ask("/out/page.html")[2]["Content-Security-Policy"]
    assert policy.startswith("sandbox")
    assert "same-origin" not in policy
    assert server.ask("/out/drawing.svg")[2]["Content-Disposition"] == "attachment"


def test_an_out_that_is_a_link_is_neither_read_nor_written(server, tmp_path):
    (tmp_path / "index.html").write_text("elsewhere")
    (server.folder / "out").symlink_to(tmp_path)
    assert server.ask("/out/index.html")[0] == 404
    server.ask("/runs/stochastic", "POST")
    until(lambda: "outside the served folder" in server.ask("/status")[1])
    assert [path.name for path in tmp_path.iterdir()] == ["index.html"]


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("seismic: ../private.txt\nwells: DEMO-1.las", "leads outside the folder"),
        (
            "seismic: corner.sgy\nwells: [{logs: DEMO-1.las, tops: {path: /elsewhere/t.csv}}]",
            "leads outside the folder",
        ),
        ("seismc: corner.sgy", "Did you mean"),
        ("cutoff: -1", "cutoff must be a number above 0"),
        ("seismic: corner.sgy\nwells: &w [*w]", "A study file that can be used"),
    ],
)
def test_a_bad_study_file_stops_its_stages(server, study, message):
    (server.folder / "study.yaml").write_text(study)
    assert message in (home := server.ask("/")[1])
    assert 'data-run="impedance"' not in home
    assert 'data-run="impedance"' in server.ask("/?study=-")[1]


def test_an_address_cannot_name_a_file_that_was_not_listed(server):
    home = server.ask("/?" + urlencode({"stack": "../private.txt", "study": "../private.txt"}))[1]
    assert home.count("is not on offer here") >= 2
    assert "not for visitors" not in home


def test_uploads_keep_to_the_limit_the_folder_and_free_names(server):
    before = set(server.folder.iterdir())
    (server.folder / "planted.txt").symlink_to(server.folder.with_name("new.txt"))
    for name in (
        "../new.txt",
        "sub/a.txt",
        "a\\b.txt",
        ".hidden",
        "a\nb",
        "CON.txt",
        "com¹ .txt",
        "numpy.py",
        "out",
        "",
    ):
        assert server.ask(f"/upload/{quote(name, safe='')}", "PUT")[0] == 400
    assert server.ask("/upload/corner.sgy", "PUT")[0] == server.ask("/upload/planted.txt", "PUT")[0] == 409
    assert server.ask("/upload/big.sgy", "PUT", Content_Length="2000001")[0] == 413
    assert server.ask("/upload/endless.sgy", "PUT", Transfer_Encoding="chunked")[0] == 411
    assert server.ask("/study", "POST", Content_Length="1500000")[0] == 400
    content = np.random.default_rng(0).bytes(2_000_000)
    assert server.ask("/upload/whole.bin", "PUT", content)[0] == 201
    assert (server.folder / "whole.bin").read_bytes() == content
    until(
        lambda: {path.name for path in set(server.folder.iterdir()) - before} == {"planted.txt", "whole.bin"}
    )
    assert not server.folder.with_name("new.txt").exists()
