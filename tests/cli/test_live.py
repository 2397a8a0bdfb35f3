import io
import json
import os
import subprocess
import sys
from pathlib import Path

import edfio
import numpy as np
import pytest

import skleep as sk
from skleep.cli.sample_streams import text_chunks
from skleep.recordings import growing
from tests.helpers import patch, write_edf

COUNT_OF_RECORDS, HEADER, RECORD = 236, 512, 200


@pytest.fixture
def night(eeg):
    """Two minutes, finished long ago."""
    os.utime(write_edf("whole.edf", {"C3": eeg[:12_000]}), (0, 0))
    return Path("whole.edf")


def lines(result):
    return [json.loads(line) for line in result.out.splitlines()]


def expected(night):
    epochs = sk.LiveScorer(100).push(edfio.read_edf(night).signals[0].data)
    return [
        (epoch.onset, epoch.stage, pytest.approx(epoch.probabilities, abs=1e-4)) for epoch in epochs
    ]


def told(result):
    return [(line["onset"], line["stage"], line["probabilities"]) for line in lines(result)]


def pipe(monkeypatch, content):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))


def test_a_finished_file(skleep, night):
    result = skleep("live", night)
    assert (result.code, told(result)) == (0, expected(night))
    assert lines(result)[1]["time"] == "2020-03-14T23:50:30"


def test_each_line_comes_before_the_file_goes_on(night):
    content, cut = night.read_bytes(), HEADER + 30 * RECORD + 7
    Path("live.edf").write_bytes(content[:cut])
    patch("live.edf", COUNT_OF_RECORDS, "-1")
    command = [sys.executable, "-m", "skleep", "live", "live.edf", "--wait=60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert json.loads(process.stdout.readline())["onset"] == 0
        with Path("live.edf").open("r+b") as file:
            file.seek(cut)
            file.write(content[cut:])
            file.seek(0)
            file.write(content[:HEADER])
        assert [json.loads(line)["onset"] for line in process.stdout] == [30, 60, 90]
    assert process.returncode == 0


@pytest.mark.parametrize("habit", ["counts", "says 0", "claims all", "fills with zeros"])
def test_the_habits_of_recorders(skleep, night, monkeypatch, habit):
    content = night.read_bytes()

    def write(size):
        records = max(0, size - HEADER) // RECORD
        count = {"says 0": 0, "claims all": 120}.get(habit, records) if records < 120 else 120
        filled = len(content) if habit == "fills with zeros" and size >= HEADER else 0
        Path("live.edf").write_bytes(content[:size].ljust(filled, b"\0"))
        if size >= HEADER:
            patch("live.edf", COUNT_OF_RECORDS, str(count))

    sizes = [HEADER, 5001, 5002, 20_000, len(content)]
    write(100)
    monkeypatch.setattr(
        growing.time,
        "sleep",
        lambda _: write(sizes.pop(0)) if sizes else os.utime("live.edf", (0, 0)),
    )
    result = skleep("live", "live.edf")
    assert (told(result), "warning" in result.err) == (expected(night), False)


def test_a_recorder_that_dies_or_starts_again(skleep, night, monkeypatch):
    result = skleep("live", patch(night, COUNT_OF_RECORDS, "-1"), "--wait=0.2")
    assert (len(lines(result)), "was not closed" in result.err) == (4, True)
    monkeypatch.setattr(growing.time, "sleep", lambda _: os.truncate(night, 2000))
    result = skleep("live", night)
    assert (result.code, "was replaced" in result.err) == (1, True)


def test_a_pause_keeps_true_time(skleep, eeg):
    content = write_edf("a.edf", {"C3": eeg[:12_000]}, notes=[]).read_bytes()
    for second in range(119, 59, -1):
        old, new = (f"+{onset}\x14\x14".encode() for onset in (second, second + 600))
        content = content.replace(old.ljust(len(new), b"\0"), new)
    Path("a.edf").write_bytes(content.replace(b"EDF+C", b"EDF+D"))
    found = lines(skleep("live", "a.edf", "--wait=0"))
    assert [line["onset"] for line in found if line["stage"] != "?"] == [0, 30, 660, 690]
    assert (found[2]["probabilities"], found[2]["problem"]) == (None, "missing")


@pytest.mark.parametrize("form", ["text", "windows", "float32"])
def test_standard_input(skleep, night, monkeypatch, form):
    x = edfio.read_edf(night).signals[0].data
    content = {
        "text": "\n".join(map(str, x)).encode(),
        "windows": "\r\n".join(["EEG", *map(str, x / 1000), ""]).encode("utf-8-sig"),
        "float32": x.astype("<f4").tobytes(),
    }
    pipe(monkeypatch, content[form])
    option = {"text": "--format=text", "windows": "--unit=mV", "float32": "--format=float32"}[form]
    result = skleep("live", "-", "--sfreq=100", option)
    assert (result.code, told(result)) == (0, expected(night))


@pytest.mark.parametrize("line", [b"0.01,3.5", b"3,5", b"1 2", b"x", np.float32([1, 2]).tobytes()])
def test_a_line_that_is_no_sample_stops_it(skleep, eeg, monkeypatch, line):
    pipe(monkeypatch, "".join(f"{sample}\n" for sample in eeg[:3000]).encode() + line)
    result = skleep("live", "-", "--sfreq=100")
    assert (result.code, len(lines(result)), "line 3001" in result.err) == (1, 1, True)


def test_a_stream_resumes_from_its_state(skleep, night, monkeypatch):
    found = []
    for part in np.split(edfio.read_edf(night).signals[0].data, [4321]):
        pipe(monkeypatch, part.astype("<f4").tobytes())
        found += told(skleep("live", "-", "--sfreq=100", "--format=float32", "--state=s"))
    assert found == expected(night)
    assert "at 100 Hz" in skleep("live", "-", "--sfreq=128", "--state=s").err


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["-"], 2, "Give --sfreq"),
        (["whole.edf", "--sfreq=100"], 2, "standard input only"),
        (["none.edf"], 1, "no such file"),
        ([__file__], 1, "not EDF or BDF"),
        (["whole.edf", "--channels=Cz"], 1, "no channel"),
        (["whole.edf", "--model=bundled"], 1, "cannot score live"),
    ],
)
def test_refusals(skleep, night, arguments, code, message):
    result = skleep("live", *arguments)
    assert (result.code, result.out, message in result.err) == (code, "", True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_as_other_programs_write_it(encoding, end):
    text = end.join(["1.5", '"-2"', "", "4", ""])
    samples = np.hstack(list(text_chunks(io.BytesIO(text.encode(encoding)), channels=1)))
    np.testing.assert_array_equal(samples, [[1.5, -2, np.nan, 4]])


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("EEG C3,EOG", [1, 2]),
        ('"eog"; EEG C3', [2, 1]),
        ("left,right", [1, 2]),
        ("EOG,EOG", [1, 2]),
    ],
)
def test_a_header_with_the_channels_names_orders_the_columns(header, expected):
    chunks = text_chunks(io.BytesIO(f"{header}\n1,2\n".encode()), 2, ["EEG C3", "EOG"])
    assert np.hstack(list(chunks)).ravel().tolist() == expected
