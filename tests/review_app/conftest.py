import json
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest

from skleep.review_app.app import create_app
from skleep.review_app.open_sessions import OpenSessions
from skleep.review_app.settings import NightFiles, Settings
from skleep.staging.models.model_file import ModelFile
from tests.helpers import noise, write_edf

HOST = "127.0.0.1:8000"


@pytest.fixture(scope="session")
def _written(eeg, tmp_path_factory):
    x = eeg[: 120 * 3000]
    channels = {"C4-M1": x, "O2-M1": np.roll(x, 99), "E1-M2": x[::-1], "Chin": noise(3600)}
    return write_edf(tmp_path_factory.mktemp("review") / "night.edf", channels)


@pytest.fixture
def night(_written):
    """An hour from 23:50, with two EEGs, an EOG and an EMG."""
    return Path(shutil.copy(_written, "night.edf"))


class Site:
    """The page's side of one night's server, without a socket."""

    def __init__(self, recording, scoring=None, against=None, model=None, **settings):
        files = (file and Path(file) for file in (scoring, against))
        night = NightFiles((Path(recording),), "night", str(recording), *files)
        self.sessions = OpenSessions(
            [night], Settings(Path("out"), model or ModelFile.of("bundled"), **settings)
        )
        self.client = create_app(self.sessions, 8000, "token").test_client()

    def open(self, path, **options):
        options["headers"] = {"Host": HOST} | options.get("headers", {})
        path = path if path.startswith("/") else f"/token/nights/0/{path}"
        return self.client.open(path, buffered=True, **options)

    def act(self, action, revision=None):
        revision = self.open("state").json["revision"] if revision is None else revision
        return self.open("actions", method="POST", json={"revision": revision, "action": action})

    def close(self):
        self.sessions.close()


@pytest.fixture
def site():
    with ExitStack() as stack:
        yield lambda *given, **settings: stack.enter_context(closing(Site(*given, **settings)))


BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def tab():
    """Open an address in a new tab. No page may throw, or ask another host for anything."""
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip("needs Chromium on the PATH, as from: apt-get install chromium")
    faults = []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=OFFLINE)
        context = browser.new_context(viewport={"width": 1366, "height": 680})
        context.on("weberror", lambda error: faults.append(error.error))
        context.on(
            "request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url)
        )

        def open_tab(url):
            page = context.new_page()
            page.goto(url)
            return page

        yield open_tab
        browser.close()
    assert faults == []


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "skleep", "review", *arguments]
            command += ["--out=out", "--no-browser", "--json"]
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
            stack.callback(process.kill)
            return process, json.loads(process.stdout.readline())["url"]

        yield start
