"""inspect, convert and compare."""

from pathlib import Path

import pytest

from skleep import read_hypnogram
from tests.helpers import noise, patch, write_edf


def test_inspect_a_recording(skleep):
    write_edf("a.edf", {"C3-M2": noise(60), "C4-M1": (noise(60, 200), 200, "")})
    patch("a.edf", 8, "123 F 02-MAY-1951 Jane_Doe", 80)
    result = skleep("inspect", "a.edf", "--json")
    assert (result.json["duration"], result.json["picked"]) == (60, ["C4-M1"])
    assert [channel["sfreq"] for channel in result.json["channels"]] == [100, 200]
    text = skleep("inspect", "a.edf").out
    assert "blank unit" in text
    assert not any(private in text + result.out for private in ("Jane", "1951"))


def test_inspect_a_scoring(skleep):
    Path("a.txt").write_text("0\n4\n4\n")
    assert "bare numbers" in skleep("inspect", "a.txt").out
    result = skleep("inspect", "a.txt", "--coding", "rk", "--json").json
    assert (result["format"], result["stages"]["N3"]) == ("one value a line", 2)


def test_convert(skleep):
    Path("a.txt").write_text("0\n7\n")
    assert skleep("convert", "a.txt", "b.edf", "--coding", "0=W,7=rem").code == 0
    assert list(read_hypnogram("b.edf").stages) == ["W", "REM"]
    assert skleep("convert", "a.txt", "b.edf", "--coding", "ucddb").code == 1
    assert list(read_hypnogram("b.edf").stages) == ["W", "REM"]
    assert skleep("convert", "b.edf", "c.doc").code == 2
    assert skleep("convert", "b.edf", "b.edf", "--overwrite").code == 2


def test_convert_counts_from_the_recording(skleep):
    write_edf("a.edf", {"C3": noise(120)})
    Path("a.csv").write_text("time,stage\n23:50:10,W\n23:50:40,N1\n")
    assert "--recording" in skleep("convert", "a.csv", "b.tsv").err
    skleep("convert", "a.csv", "c.tsv", "--recording", "a.edf")
    assert Path("c.tsv").read_text().splitlines()[1].startswith("10\t30\tW")


def test_compare_aligns_by_time(skleep):
    Path("a.csv").write_text("time,stage\n23:59:00,W\n23:59:30,W\n00:00:00,N2\n00:00:30,N2\n")
    Path("b.csv").write_text("time,stage\n23:59:30,0\n00:00:00,2\n00:00:30,0\n")
    result = skleep("compare", "a.csv", "b.csv", "--coding", "aasm", "--json").json
    assert (result["n_epochs"], result["accuracy"]) == (3, pytest.approx(2 / 3))


def test_compare_refuses_to_guess_an_alignment(skleep):
    Path("a.txt").write_text("W\n" * 10)
    Path("b.txt").write_text("W\n" * 5)
    assert "--offset" in skleep("compare", "a.txt", "b.txt").err
    assert skleep("compare", "a.txt", "b.txt", "--offset", 0, "--json").json["n_epochs"] == 5
