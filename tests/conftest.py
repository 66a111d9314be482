import os
import re
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def unavailable():
    """Skip for a user who lacks something optional; fail in CI, where it must be there."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def public_data(unavailable):
    folder = os.environ.get("GEONB_DATA_DIR")
    if not folder or not (Path(folder) / "penobscot").is_dir():
        unavailable("GEONB_DATA_DIR does not name a folder with the public data")
    return Path(folder)


@pytest.fixture
def chromium(unavailable):
    """Headless Chromium, for one test at a time: while Playwright runs, no other event loop can."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        unavailable("Chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def offline(chromium):
    """A browser window with no internet. A console error or an outside request fails the test."""
    problems = []

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    window = chromium.new_context(viewport={"width": 1400, "height": 1000})
    window.set_default_timeout(120_000)
    window.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    window.on("console", lambda message: message.type == "error" and problems.append(message.text))
    window.on("weberror", lambda error: problems.append(str(error.error)))
    yield window
    window.close()
    assert not problems
