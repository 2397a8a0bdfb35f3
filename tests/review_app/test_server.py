import base64
import shutil
from pathlib import Path

import numpy as np
import pytest

import skleep as sk
from skleep.review_app.journal import Journal
from skleep.staging.scoring import ScoreOptions
from tests.helpers import DOUBTS_ARE_TESTED_ELSEWHERE, ROOT, patch, tone, write_edf

pytestmark = DOUBTS_ARE_TESTED_ELSEWHERE
N3 = {"epoch": 5, "stage": "N3"}
TABLE = Path("out/night-reviewed.csv")


def samples_of(page, epoch, channel, query=""):
    [trace] = page.open(f"traces/{epoch}?channel={channel}&{query}").json
    return np.frombuffer(base64.b64decode(trace["samples"]), "<f4")


def test_strangers_are_refused(site, night):
    page = site(night)
    post = {"method": "POST", "json": {"revision": 0, "action": N3}}
    for headers in (
        {"Host": "other.example:8000"},
        {"Host": "127.0.0.1:8001"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:8001"},
        {"Origin": "null"},
    ):
        assert page.open("state", headers=headers).status_code == 403
        assert page.open("actions", headers=headers, **post).status_code == 403
    for path in ("/", "/nights/0/state", "/tokem/nights/0/state", "/tökén/", "/static/main.js"):
        assert page.open(path).status_code == 403
    assert page.open("state").json["revision"] == 0
    local = {"Host": "localhost:8000", "Origin": "http://localhost:8000"}
    assert page.open("actions", headers=local, **post).status_code == 200


def test_only_the_named_nights_are_served(site, night):
    page = site(night)
    for path in (
        "/token/nights/1/state",
        "/token/nights/-1/state",
        "/token/static/../app.py",
        "/token/static/..%2fapp.py",
        "/token/night.edf",
        "export.py",
        "traces/120?channel=0",
        "traces/0?channel=4",
    ):
        assert page.open(path).status_code == 404, path


@pytest.mark.parametrize(
    "action",
    [
        {"epoch": 120, "stage": "W"},
        {"epoch": True, "stage": "W"},
        {"epoch": 1, "stage": "<b>"},
        {"epoch": 1, "stage": None},
        {"lights": "on", "seconds": 0},
        {"mark": "apnoea", "onset": 1, "duration": 1},
        {"mark": "arousal", "onset": 1, "duration": 0},
        {"mark": "arousal", "onset": 3600, "duration": 3},
        {"done": 1},
        {"lights": "off", "seconds": 3600},
        {"lights": "off", "seconds": float("nan")},
        {"lights": "off", "seconds": 10**400},
        "undo",
        None,
    ],
    ids=lambda action: str(action)[:40],
)
def test_a_wrong_action_is_not_saved(site, night, action):
    assert site(night).act(action).status_code == 400
    assert not Path("out/night.review").exists()


def test_a_stale_page_is_refused(site, night):
    page = site(night)
    page.act(N3)
    page.act("undo")
    assert page.act({"epoch": 5, "stage": "W"}, revision=0).status_code == 409
    assert not any(page.open("state").json["reviewed"])


def test_a_full_disk_confirms_nothing(site, night, monkeypatch):
    page = site(night)
    page.act(N3)

    def fail(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr("os.fsync", fail)
        assert "No space left" in page.act({"epoch": 6, "stage": "W"}).json["error"]
    assert Journal.read(Path("out/night.review")).corrections == {5: "N3"}
    assert sum(page.open("state").json["reviewed"]) == 1


def test_a_night_is_open_in_one_server_at_a_time(site, night):
    first = site(night)
    first.act(N3)
    assert "another skleep review has it open" in site(night).open("").text
    first.close()
    assert site(night).open("state").json["stages"][5] == "N3"


def test_the_outputs_follow_and_train(site, night):
    page = site(night)
    for action in (N3, {"epoch": 7, "stage": "?"}, {"lights": "off", "seconds": 90}):
        page.act(action)
    page.close()
    report = Path("out/night-reviewed.html").read_text()
    assert "2 reviewed by a person,\n118 model-labelled</small>\n</h1>" in report
    assert "<p>6, 8</p>" in report
    # A report that is behind is worse than none.
    site(night).act({"epoch": 6, "stage": "REM"})
    assert not Path("out/night-reviewed.html").exists()
    sk.score(night).write("out/night.csv")
    shutil.copy(night, "out")
    for source in ("out/reviewed-nights.csv", "out"):
        with pytest.warns(sk.SkleepWarning, match=r"114 of 116 epochs .* are model-labelled"):
            X, y, _ = sk.load_epochs(source)
        assert (X["onset"][2:5].tolist(), list(y[2:4])) == ([150, 180, 240], ["N3", "REM"])


def test_an_edited_output_is_kept(site, night):
    page = site(night)
    page.act(N3)
    TABLE.write_text("mine")
    assert page.act({"epoch": 6, "stage": "W"}).status_code == 200
    assert "Your corrections are safe" in page.open("state").json["unwritten"]
    page.close()
    assert TABLE.read_text() == "mine"
    site(night, overwrite=True).open("state")
    assert sk.read_hypnogram(TABLE).reviewed.sum() == 2


def test_without_its_journal_a_result_is_not_replaced(site, night):
    page = site(night)
    page.act(N3)
    page.close()
    Path("out/night.review").unlink()
    assert "is not replaced" in site(night).open("").text
    again = site(night, TABLE)
    again.act({"epoch": 6, "stage": "W"})
    assert np.flatnonzero(sk.read_hypnogram(TABLE).reviewed).tolist() == [5, 6]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("}", "", "damaged"),
        ('"actions": [', '"actions": [7, ', "damaged"),
        ('"format": 2', '"format": 3', "a later skleep"),
        ('"channels": null', '"channels": 7', "damaged"),
        ('"lights_off": null', '"lights_off": "dusk"', "damaged"),
        ('"staged": {"stages": [', '"staged": {"stages": ["W", ', "damaged"),
        ('"epoch": 5', '"epoch": 500', "no epoch 500"),
        ('"fingerprint": "', '"fingerprint": "0', "another recording"),
        ('"grid": [120', '"grid": [121', "other epochs"),
    ],
)
def test_a_journal_that_does_not_fit_is_left_alone(site, night, old, new, message):
    page, path = site(night), Path("out/night.review")
    page.act(N3)
    page.close()
    path.write_text(text := path.read_text().replace(old, new))
    assert message in site(night, overwrite=True).act(N3, 1).json["error"]
    assert path.read_text() == text


def test_it_resumes_after_a_move_and_notices_other_options(site, night):
    sk.Hypnogram(["N2"] * 120).write("manual.csv")
    page = site(night, "manual.csv")
    page.act(N3)
    page.close()
    moved = patch(night.rename("anonymous.edf"), 8, "X X X Y")
    sk.Hypnogram(["W"] * 120).write("manual.csv")
    assert "did not begin with manual.csv" in site(moved, "manual.csv").open("").text
    page = site(moved, options=ScoreOptions(channels=["O2-M1"]))
    assert page.open("state").json["stages"] == ["N2"] * 5 + ["N3"] + ["N2"] * 114
    assert "and not --channels O2-M1" in page.open("").text


def test_a_journal_of_format_1(site):
    Path("out").mkdir()
    shutil.copy(ROOT / "tests/data/format-1-journal.review", "out/night.review")
    page = site(ROOT / "tests/data/five-minutes.edf")
    state = page.open("state").json
    assert state["stages"][:8] == ["W", "N1", "?", "N2", "N2", "N2", "REM", "N3"]
    assert np.flatnonzero(state["reviewed"]).tolist() == [1, 2, 6]
    assert (state["byPerson"].count(True), state["lights"]) == (8, {"off": 30, "on": 270})
    page.act("undo")
    assert page.open("state").json["lights"] == {"off": 30, "on": None}


@pytest.mark.parametrize("sfreq", [100, 256, 1000])
def test_traces_are_microvolts_through_the_clinical_filters(site, eeg, sfreq):
    waves = {hz: tone(hz, 600, sfreq, 0.05) for hz in (0.02, 2, 25, 50.01)}
    mixed = (waves[0.02] + waves[2] + waves[25] + waves[50.01], sfreq, "mV")
    page = site(write_edf("a.edf", {"C4-M1": eeg[:60_000], "E1-M2": mixed, "Chin": mixed}))
    layout = page.open("layout").json
    assert [layout["channels"][n]["kind"] for n in layout["shown"]] == ["eeg", "eog", "emg"]

    def amplitude(channel, hz, query):
        x = samples_of(page, 10, channel, query)
        times = 297 + np.arange(len(x)) * 36 / len(x)
        return 2 * np.mean(x * np.sin(2 * np.pi * hz * times))

    assert amplitude(1, 2, "") == pytest.approx(50, abs=1)
    assert abs(amplitude(1, 0.02, "")) < 2 < 30 < amplitude(1, 0.02, "raw")
    assert abs(amplitude(2, 2, "")) < 1 < 40 < amplitude(2, 25, "")
    assert abs(amplitude(2, 50.01, "raw&notch=50")) < 1 < 30 < amplitude(2, 50.01, "raw")
    assert abs(amplitude("1:emg", 2, "")) < 1
    first = samples_of(page, 0, 0)
    assert np.isnan(first).tolist() == [True] * 300 + [False] * 3300


def test_other_sensors_keep_their_own_units_and_scales(site, eeg):
    saturation = np.r_[np.zeros(60), np.full(480, 96), np.full(60, 78)]
    sensors = {"SpO2": (saturation, 1, "%"), "Flow": (tone(0.25, 600, 25, 2), 25, "cmH2O")}
    page = site(write_edf("a.edf", {"C4-M1": eeg[:60_000], **sensors}))
    layout = page.open("layout").json
    assert [layout["channels"][n]["name"] for n in layout["shown"]] == ["C4-M1", "SpO2", "Flow"]
    oxygen, flow = page.open("traces/10?channel=1&channel=2:eeg").json
    assert (oxygen["unit"], oxygen["limits"], flow["unit"]) == ("%", [75, 100], "cmH2O")
    assert flow["limits"] == pytest.approx([-2.6, 2.6], abs=0.01)
    assert samples_of(page, 10, 1) == pytest.approx(96, abs=0.01)
    [wide] = page.open("traces/10?channel=0&window=300").json
    assert (wide["start"], wide["seconds"]) == (-135, 300)
    assert page.open("traces/10?channel=0&window=301").status_code == 400


def test_a_sensor_in_millivolts_is_not_shown_in_microvolts(site, eeg):
    page = site(
        write_edf("a.edf", {"C3": eeg[:60_000], "Flow": (tone(0.25, 600, 25, 2), 25, "mV")})
    )
    [flow] = page.open("traces/10?channel=1").json
    assert (flow["unit"], flow["limits"]) == ("mV", pytest.approx([-2.6, 2.6], abs=0.01))
    assert samples_of(page, 10, 1).max() == pytest.approx(2, abs=0.01)


def test_the_montage_of_a_real_recorder(site, shared):
    layout = site(shared / "formats/edf/nox_subject1.edf").open("layout").json
    names = [layout["channels"][number]["name"] for number in layout["shown"]]
    assert names[:5] == ["F4-M1", "C4-M1", "O1-M2", "E1-M2", "E2-M1"]


def test_each_nap_has_its_figures_and_its_own_lights(site, night):
    stages = ["W"] * 4 + ["N2"] * 16 + ["W"] * 66 + ["N1"] * 34
    notes = [(30 * i, 30, f"Sleep stage {stage}") for i, stage in enumerate(stages)]
    marks = zip((0, 600, 2400, 3000), ["Lights off", "Lights on"] * 2, strict=True)
    write_edf("naps.edf", notes=[*notes, *((time, None, text) for time, text in marks)])

    def latencies(page):
        return [dict(one["figures"])["Sleep latency"] for one in page.open("state").json["periods"]]

    page = site(night, "naps.edf")
    assert latencies(page) == ["2.0 min", "3.0 min"]
    page.act({"lights": "off", "seconds": 2490})
    assert latencies(page) == ["2.0 min", "1.5 min"]
    page.close()
    assert latencies(site(night)) == ["2.0 min", "1.5 min"]
    assert [period.lights_off for period in sk.read_hypnogram(TABLE).sleep_periods()] == [0, 2490]


def test_the_frozen_journal_of_two_naps():
    naps = Journal.read(ROOT / "tests/data/own-scorings/two-naps.review").earlier_scoring()
    assert [period.statistics()["SOL"] for period in naps.sleep_periods()] == [1, 2]
