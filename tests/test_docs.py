"""Every code block of the README and the manual is run: here, or for set-up commands by CI."""

import re
import shlex
import subprocess
import sys

import matplotlib
import pytest

import skleep
from skleep.cli import main
from skleep.cli.parser import build_parser
from skleep.recipes import making
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, ROOT, shortened

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# Commands that install or test, and the text in CI's scripts that stands for each.
RUN_BY_CI = {
    "pip install .": 'install "git+file://$checkout"',
    "make demo": "make demo",
    "make lint": "make lint",
    "make test": "make test",
    "make docs": "make docs",
}


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run_command(line):
    if line in RUN_BY_CI:
        assert RUN_BY_CI[line] in "".join(script.read_text() for script in (ROOT / ".ci").iterdir())
    else:
        program, *arguments = shlex.split(line)
        assert (program, main(arguments)) == ("skleep", 0), line


@pytest.mark.filterwarnings("ignore:At 100 Hz these artefacts cannot be seen")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.stem)
@DOUBTS_ARE_TESTED_ELSEWHERE
def test_code_blocks(page, monkeypatch):
    matplotlib.use("agg")
    clone = making.seeded_clone
    monkeypatch.setattr(making, "seeded_clone", lambda *given: shortened(clone(*given)))
    # Every page starts from the files that the first one makes.
    exec(dict(blocks(ROOT / "docs/index.md"))["python"], {})
    namespace = {}
    for language, code in blocks(page):
        assert language in ("python", "console", "sh")
        if language == "sh":
            # Commands that wait for a person or a recorder are only parsed here.
            for line in code.splitlines():
                words = shlex.split(line)
                arguments = build_parser().parse_args(words[words.index("skleep") + 1 :])
                assert arguments.command in ("review", "live")
        elif language == "python":
            exec(compile(code, str(page), "exec"), namespace)
        else:
            for line in code.splitlines():
                run_command(line.partition("  #")[0].strip())


def test_the_reference_lists_every_public_name():
    listed = set(
        re.findall(r"^::: skleep\.(\S+)", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    )
    nested = {f"decomposition.{name}" for name in skleep.decomposition.__all__}
    assert listed == set(skleep.__all__) - {"decomposition", "STAGES"} | nested


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"torch", "sklearn", "numba", "numpy"}),
        (
            ["score", str(ROOT / "tests/data/five-minutes.edf"), "--out", "."],
            {"torch", "numba", "matplotlib", "mne", "skops"},
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "skleep", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    assert "skleep" in imported
    assert imported.isdisjoint(unwanted)
