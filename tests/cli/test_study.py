"""A whole study: scored, reviewed in part, moved, and put in one table. The signal is simulated."""

import json
import shutil
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pandas as pd
import pytest

import skleep as sk
from skleep.cli.commands import review as command
from tests.helpers import ROOT, SCORERS_ARE_TESTED_ELSEWHERE, write_edf

pytestmark = SCORERS_ARE_TESTED_ELSEWHERE
SCORE = ("score", "study/raw", "--out=study/out", "--no-report")


@pytest.fixture(autouse=True)
def _study(eeg):
    for number, name in enumerate("ab"):
        write_edf(f"study/raw/{name}.edf", {"C3": eeg[number * 60_000 :][:60_000]})


@pytest.fixture
def review(skleep, monkeypatch):
    """Run the command, and give the first night's first epochs these stages."""

    def run(*arguments, stages=()):
        def act(url, _):
            opener = build_opener(ProxyHandler({}))
            with opener.open(f"{url}nights/0/state") as answer:
                revision = json.load(answer)["revision"]
            for epoch, stage in enumerate(stages):
                body = {"revision": revision + epoch, "action": {"epoch": epoch, "stage": stage}}
                headers = {"Content-Type": "application/json"}
                request = Request(f"{url}nights/0/actions", json.dumps(body).encode(), headers)
                opener.open(request).close()
            raise KeyboardInterrupt

        monkeypatch.setattr(command, "_announce", act)
        result = skleep("review", *arguments, "--no-browser")
        assert result.code == 0, result.err
        return result

    return run


@pytest.fixture
def table(skleep):
    def run(*given, columns=("night", "reviewed")):
        rows = skleep("stats", *given, "--json").json["scorings"]
        return sorted(tuple(row[name] for name in columns) for row in rows)

    return run


@pytest.mark.parametrize("other", [["--no-clean"], ["--channels=Cz", "--overwrite"]], ids=str)
def test_a_run_that_fails_leaves_the_summary_alone(skleep, other):
    Path("study/raw/broken.edf").write_text("no recording")
    skleep(*SCORE)
    before = Path("study/out/summary.csv").read_text()
    assert skleep(*SCORE, *other).code == 1
    assert skleep("score", "study/raw/a.edf", *SCORE[2:], *other).code == 1
    assert Path("study/out/summary.csv").read_text() == before


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_study_goes_on(skleep, review, table, move):
    skleep(*SCORE)
    review("study/raw/a.edf", "--out=study/out", stages=["W"])
    move("study", "archive/2020")
    manifest = "archive/2020/out/reviewed-nights.csv"
    [recording] = set(sk.load_epochs(manifest)[0]["recording"])
    assert Path(recording).samefile("archive/2020/raw/a.edf")
    assert skleep("score", "archive/2020/raw", "--out=archive/2020/out", "--no-report").code == 0
    assert pd.read_csv("archive/2020/out/summary.csv")["file"].tolist() == ["a.edf", "b.edf"]
    review("archive/2020/raw/a.edf", "--out=archive/2020/out", stages=["W", "W"])
    assert table(manifest) == [("a", 2), ("b", 0)]


@pytest.mark.parametrize("given", ["study/out", "study/out/reviewed-nights.csv"])
def test_the_table_keeps_its_order_as_nights_are_reviewed(skleep, review, given):
    review("study/raw", "--out=study/out")
    review("study/raw/b.edf", "--out=study/out", stages=["W"])
    shutil.copy("study/raw/a.edf", "study/raw/c.edf")
    review("study/raw", "--out=study/out")
    assert [row["night"] for row in skleep("stats", given, "--json").json["scorings"]] == [*"abc"]


def test_a_renamed_recording_is_one_night(skleep, review, table):
    skleep(*SCORE)
    review("study/raw", "--out=study/out", stages=["W"])
    for old, new in (("a", "sub-01"), ("b", "sub-02")):
        Path(f"study/raw/{old}.edf").rename(f"study/raw/{new}.edf")
    assert "sub-01 was scored before as a" in skleep(*SCORE).err
    assert pd.read_csv("study/out/summary.csv")["file"].tolist() == ["sub-01.edf", "sub-02.edf"]
    assert table("study/out") == [("a", 1), ("sub-02", 0)]
    assert "Its review, a, goes on" in review("study/raw", "--out=study/out").err
    assert "../raw/sub-01.edf,./a-reviewed.csv" in Path("study/out/reviewed-nights.csv").read_text()
    assert table("study/out") == [("a", 1), ("sub-02", 0)]


def test_another_recording_under_an_old_name_replaces_nothing(skleep):
    skleep(*SCORE)
    Path("study/raw").rename("study/new")
    Path("study/new/b.edf").replace("study/new/a.edf")
    assert "Give --overwrite" in skleep("score", "study/new", *SCORE[2:]).err


def test_the_table_has_every_night_once(skleep, review, table):
    review("study/raw", "--out=study/reviewed", stages=["W", "W"])
    columns = ("night", "model", "reviewed", "share_reviewed")
    expected = [("a", "bundled", 2, 0.1), ("b", "bundled", 0, 0)]
    for given in ("study/reviewed", "study/reviewed/reviewed-nights.csv", "study"):
        assert table(given, columns=columns) == expected
    scored = skleep(*SCORE, "--json").json["nights"][1]
    assert table("study/out", "study/reviewed", columns=columns) == expected
    assert len(table("study/out/a.csv", "study/reviewed/a-reviewed.csv")) == 2
    skleep("stats", "study", "--out=table.csv")
    row = pd.read_csv("table.csv").set_index("night").loc["b"]
    names = ["verdict", "WASO_AASM", "TST_lower", "TST_upper", "N2_lower", "N2_upper"]
    assert row[names].tolist() == [scored[name] for name in names]
    assert row["N2_lower"] < row["N2_upper"]


def test_copies_of_a_recording_stay_nights_of_their_own(skleep, review, table):
    shutil.copy("study/raw/a.edf", "study/raw/b.edf")
    review("study/raw", "--out=study/out", stages=["W"])
    assert table("study/out") == [("a", 1), ("b", 0)]
    skleep(*SCORE)
    assert table("study/out") == [("a", 1), ("b", 0)]


def test_a_persons_scoring_stays_beside_a_review(review, table):
    sk.Hypnogram(["W"] * 20).write("study/raw/a.csv")
    review("study/raw/a.edf", "--out=study/out", stages=["W"])
    assert table("study") == [("a", 0), ("a", 1)]


def test_each_scorer_has_a_journal_and_a_row(skleep, review, table):
    night, stages = ("study/raw/a.edf", "--out=out", "--blind"), ["W"] * 10 + ["N1"] * 10
    # These names spell stages.
    for name in ("W", "R", "2"):
        review(*night, f"--scorer={name}", stages=stages[: 19 if name == "2" else 20])
    review(*night, "--scorer=w", stages=["N2"])
    assert sorted(path.parent.name for path in Path("out").rglob("a.review")) == ["2", "R", "W"]
    assert table("out", columns=("reviewed_by", "N2")) == [("2", 0), ("R", 0), ("W", 0.5)]
    assert skleep("compare", "out/W", "out/R", "out/2", "--json").json["unanimous"] == 18 / 19


@pytest.mark.parametrize(
    "wrong", [["--scorer=../x"], ["--scorer="], ["--scorer=.skleep"], ["--blind", "--against=a"]]
)
def test_a_wrong_call(skleep, wrong):
    assert skleep("review", "study/raw", "--out=out", *wrong).code == 2
    assert not Path("out").exists()


def test_the_frozen_table_of_a_review(table):
    columns = ("model", "verdict", "reviewed_by", "reviewed")
    frozen = ROOT / "tests/data/own-scorings/with-origin.csv"
    assert table(frozen, columns=columns) == [("bundled", "unusable", "ann", 1)]
