"""Every code block of the README and the manual is run: here, or for set-up commands by CI."""

import ast
import re
import shlex
import subprocess
import sys
from types import ModuleType

import matplotlib.pyplot as plt
import pytest

import skleep
import skleep.imaging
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
# Commands that need real recordings, and the rule in the Makefile that stands for each.
RUN_BY_HAND = {"make guides": "\nguides:"}
WARNINGS_GUIDE = ROOT / "docs/guides/warnings.md"


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run_command(line):
    if line in RUN_BY_CI:
        assert RUN_BY_CI[line] in "".join(script.read_text() for script in (ROOT / ".ci").iterdir())
    elif line in RUN_BY_HAND:
        assert RUN_BY_HAND[line] in (ROOT / "Makefile").read_text()
    else:
        program, *arguments = shlex.split(line)
        assert (program, main(arguments)) == ("skleep", 0), line


def case_of(page):
    shows_a_warning = pytest.mark.filterwarnings("ignore:.*it is truncated")
    return pytest.param(page, id=page.stem, marks=[shows_a_warning] * (page == WARNINGS_GUIDE))


@pytest.mark.filterwarnings("ignore:At 100 Hz these artefacts cannot be seen")
@pytest.mark.parametrize("page", [case_of(page) for page in PAGES if blocks(page)])
@DOUBTS_ARE_TESTED_ELSEWHERE
def test_code_blocks(page, monkeypatch, random_weights):
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    clone = making.seeded_clone
    monkeypatch.setattr(making, "seeded_clone", lambda *given: shortened(clone(*given)))
    # Every page starts from the files that the first one makes.
    exec(dict(blocks(ROOT / "docs/index.md"))["python"], {})
    # A class that a page defines must be importable, for skorch to save it.
    script = ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", script)
    for language, code in blocks(page):
        # Output is recorded in the guides alone, and would go stale anywhere else.
        if language == "text" and page.parent.name == "guides":
            continue
        assert language in ("python", "console", "sh")
        if language == "sh":
            # Commands that wait for a person or a recorder are only parsed here.
            for line in code.splitlines():
                words = shlex.split(line)
                arguments = build_parser().parse_args(words[words.index("skleep") + 1 :])
                assert arguments.command in ("review", "live")
        elif language == "python":
            exec(compile(code, str(page), "exec"), vars(script))
        else:
            for line in code.splitlines():
                run_command(line.partition("  #")[0].strip())


def texts_in(tree):
    """Return the fixed parts of the strings in some code, without the docstrings."""
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    constants = [node for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    return [
        node.value for node in constants if isinstance(node.value, str) and node not in docstrings
    ]


@pytest.fixture(scope="module")
def package():
    return ast.Module([ast.parse(file.read_bytes()) for file in (ROOT / "skleep").rglob("*.py")])


@pytest.fixture(scope="module")
def quoted_warnings():
    first_cells = re.findall(r"^\| (`.*?) \|", WARNINGS_GUIDE.read_text(), re.MULTILINE)
    return re.findall("`(.*?)`", " ".join(first_cells))


def test_the_guide_quotes_words_that_are_in_the_source(package, quoted_warnings):
    source = "\n".join(texts_in(package))
    assert quoted_warnings
    assert [words for words in quoted_warnings if words not in source] == []


def test_every_warning_is_in_the_guide(package, quoted_warnings):
    calls = [node for node in ast.walk(package) if isinstance(node, ast.Call)]
    warnings = [call for call in calls if getattr(call.func, "id", None) in ("warn", "Finding")]
    messages = ["\n".join(texts_in(call)) for call in warnings]
    # A call without words of its own passes on a message that was written elsewhere.
    worded = [message for message in messages if re.search("[a-z]+ [a-z]+", message)]
    assert worded
    assert [
        message for message in worded if not any(words in message for words in quoted_warnings)
    ] == []


def test_the_reference_lists_every_public_name():
    reference = "".join(page.read_text() for page in (ROOT / "docs/api").glob("*.md"))
    listed = set(re.findall(r"^::: skleep\.(\S+)", reference, re.MULTILINE))
    nested = {f"decomposition.{name}" for name in skleep.decomposition.__all__}
    assert listed == set(skleep.__all__) - {"decomposition", "STAGES"} | nested
    page = (ROOT / "docs/imaging.md").read_text()
    assert set(re.findall(r"::: skleep\.imaging\.(\S+)", page)) == set(skleep.imaging.__all__)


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
