"""`skleep score` on folders, patterns and troubled nights. The signal is simulated."""

import datetime as dt
import io
import json
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

from skleep import read_hypnogram
from skleep.cli import main
from tests.helpers import START, noise, write_edf, write_stages

QUICK = ("--out", "out", "--no-report", "--json")


def short(path, seed=0, **options):
    return write_edf(path, {"EEG L": noise(90, seed=seed)}, **options)


def files_of(result):
    return [night["file"] for night in result.json["nights"]]


@pytest.mark.parametrize("given", ["nights", "nights/**/*.?[dD]?", "nights/*"])
def test_folders_and_patterns_give_their_recordings(skleep, given):
    for name in ("a.edf", "deeper/b.EDF", "._a.edf"):
        short(f"nights/{name}")
    write_stages("nights/a-Hypnogram.edf", "W W W")
    Path("nights/notes.txt").write_text("fell asleep late")
    result = skleep("score", given, *QUICK)
    assert (result.code, files_of(result)) == (0, ["a.edf", "b.EDF"])
    assert len(pd.read_csv("out/summary.csv")) == 2


def test_nothing_found_is_an_error_and_brackets_are_no_pattern(skleep):
    Path("empty").mkdir()
    short("a [1].edf")
    result = skleep("score", "empty", "gone/*.edf", "a [1].edf", *QUICK)
    assert (result.code, result.json["failed"], result.err.count("no recordings")) == (1, 2, 2)
    assert Path("out/a [1].csv").exists()


def test_files_of_one_name_get_outputs_of_their_own(skleep):
    paths = ["s1/night1/EEG L.edf", "s1/night2/EEG L.edf", "s2/night2/eeg l.edf", "s2/summary.edf"]
    for seed, path in enumerate(paths):
        short(path, seed)
    result = skleep("score", *paths, *QUICK)
    assert files_of(result) == ["night1/EEG L.edf", *paths[1:]]
    tables = [Path(night["outputs"][0]).read_text() for night in result.json["nights"]]
    assert len(set(tables)) == len(pd.read_csv("out/summary.csv")) == 4
    assert skleep("score", paths[1], *QUICK).err.count("kept") == 1


def test_a_night_keeps_its_name_when_a_namesake_comes_later(skleep):
    skleep("score", short("night1/EEG.edf"), *QUICK)
    before = Path("out/EEG.csv").read_text()
    assert skleep("score", short("night2/EEG.edf", 1), *QUICK).code == 0
    assert skleep("score", "night1", "night2", "--overwrite", *QUICK).code == 0
    assert sorted(path.stem for path in Path("out").glob("*.csv")) == [
        "EEG",
        "night2_EEG",
        "summary",
    ]
    assert Path("out/EEG.csv").read_text() == before


def test_join(skleep):
    for folder in ("one", "two"):
        short(f"{folder}/part1.edf")
        short(f"{folder}/part2.edf", 1, start=START + dt.timedelta(seconds=120))
    [night] = skleep("score", "--join", "one/part2.edf", "one/part1.edf", *QUICK).json["nights"]
    assert [stage == "?" for stage in read_hypnogram(night["outputs"][0])] == [0, 0, 0, 1, 0, 0, 0]
    each = skleep("score", "--join", "one", "two", "--out", "each", "--no-report", "--json")
    assert [night["epochs"] for night in each.json["nights"]] == [7, 7]


def test_the_verdict_is_everywhere_and_the_doubtful_come_first(skleep, eeg):
    write_edf("nights/a fine #1.edf", {"C3": eeg})
    write_edf("nights/b <i>short.edf", {"C3": eeg[:360_000]})
    write_edf("nights/c flat.edf", {"C3": 0 * eeg})
    result = skleep("score", "nights", "--out", "out", "--json")
    verdicts = ["good", "check", "unusable"]
    assert [night["verdict"] for night in result.json["nights"]] == verdicts
    summary = pd.read_csv("out/summary.csv")
    assert list(summary["verdict"]) == verdicts
    assert "too short" in summary["reasons"][1]
    assert all(text in result.err for text in ("verdict: good", "verdict: check", "too short"))
    report = Path("out/b <i>short.html").read_text()
    assert report.index("Verdict: check") < report.index("too short") < report.index("Total sleep")
    overview = Path("out/summary.html").read_text()
    links = [unquote(link) for link in re.findall(r'href="\./([^"]*)"', overview)]
    assert links == ["b <i>short.html", "a fine #1.html"]
    assert overview.index("c flat.edf") < overview.index("short.edf")
    assert "<i>" not in overview


def test_a_night_with_nothing_scorable_fails(skleep):
    result = skleep("score", write_edf("a.edf", {"C3": np.zeros(9000)}), *QUICK)
    assert (result.code, "'C3' is flat in all 3 epochs" in result.err) == (1, True)
    assert "epochs scored" not in result.err
    assert not Path("out/a.csv").exists()


def test_inspect_and_score_agree_on_the_leads(skleep, eeg):
    write_edf(
        "a.edf", {"C4-M1": 0 * eeg, "C3-M2": np.r_[eeg[:900_000], np.zeros(180_000)], "F4-M1": eeg}
    )
    seen = skleep("inspect", "a.edf", "--json").json
    assert [(lead["name"], lead["epochs"]) for lead in seen["leads"]] == [
        ("C3-M2", 300),
        ("F4-M1", 60),
    ]
    [night] = skleep("score", "a.edf", *QUICK).json["nights"]
    assert night["channels"] == ", ".join(seen["picked"])
    assert seen["problems"] == [night["warnings"]]
    assert pd.read_csv("out/a.csv")["channel"].value_counts().to_dict() == {
        "C3-M2": 300,
        "F4-M1": 60,
    }


def test_waking_muscle_is_no_defect(skleep, shared):
    for night in skleep("score", shared / "data/ucddb", *QUICK).json["nights"]:
        assert (night["verdict"], night["warnings"]) == ("good", "")
        assert night["usable_share"] > 0.9


def test_lights(skleep, eeg):
    write_edf("a.edf", {"C3": eeg})
    command = ("score", "a.edf", "--out", "out", "--json", "--lights-off", "00:20")
    [night] = skleep(*command, "--lights-on", "9000").json["nights"]
    assert night["TIB"] == read_hypnogram("out/a.csv").statistics()["TIB"] == 120
    assert "Lights off at 00:20:00,\nlights on at 02:20:00" in Path("out/a.html").read_text()
    assert "--overwrite" in skleep(*command).err
    assert skleep(*command, "--lights-on", "dawn").code == 2


def test_several_days_give_a_row_for_each_period(skleep, eeg):
    write_edf("a.edf", {"C3": eeg})
    write_edf("b.edf", {"C3": eeg}, start=START + dt.timedelta(days=1))
    rows = skleep("score", "--join", "a.edf", "b.edf", "--out", "out", "--json").json["nights"]
    assert [(row["period"], row["verdict"], row["SOL"]) for row in rows] == [
        (1, "good", None),
        (2, "good", None),
    ]
    assert list(pd.read_csv("out/summary.csv")["TST"]) == [row["TST"] for row in rows]
    assert "Sleep period 2" in Path("out/a-joined.html").read_text()
    again = skleep("stats", "out", "--json").json["scorings"]
    assert [row["WASO"] for row in again] == [row["WASO"] for row in rows]


def test_a_cp1252_console(monkeypatch):
    short("Łódź 夜.edf")
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["score", "Łódź 夜.edf", "--out", "out", "--no-report"]) == 0
    assert main(["inspect", "Łódź 夜.edf"]) == 0
    sys.stdout.flush()
    assert "\\u0141ód\\u017a".encode("cp1252") in sys.stdout.buffer.getvalue()


def test_a_folder_from_the_first_release_resumes(skleep):
    shutil.copy(short("a.edf"), "b.edf")
    skleep("score", "a.edf", *QUICK)
    record = Path("out/.skleep/a.json")
    entry = json.loads(record.read_text())
    row = {
        name: value
        for name, value in entry["rows"][0].items()
        if name not in ("verdict", "reasons", "period")
    }
    record.write_text(json.dumps({"job": entry["job"], "files": entry["files"], "row": row}))
    result = skleep("score", "a.edf", "b.edf", *QUICK)
    assert [night["verdict"] for night in result.json["nights"]] == [None, "unusable"]
    assert (result.code, "kept" in result.err) == (0, True)
