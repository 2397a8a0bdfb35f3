"""The page as a scorer's viewer, in a real browser."""

import re
import signal

import mne
import numpy as np
import pandas as pd
import pytest

import skleep as sk
from tests.helpers import tone, write_edf
from tests.review_app.browser import actions, expect, go, press, settled, shown_epoch

# In CSS pixels, beside the traces.
LEFT, RIGHT = 104, 46


def drag(page, start, end):
    """Take seconds from the epoch's onset, in the usual window."""
    box = page.locator("#traces").bounding_box()
    xs = [box["x"] + LEFT + (t + 3) / 36 * (box["width"] - LEFT - RIGHT) for t in (start, end)]
    page.mouse.move(xs[0], box["y"] + 100)
    page.mouse.down()
    page.mouse.move(xs[1], box["y"] + 100)
    page.mouse.up()


def in_view(page, words):
    expect(page.locator("#traces")).to_have_attribute("aria-label", words)


def test_events_marks_windows_and_keys(tab, serve, eeg):
    notes = [
        (305, 12, "<b>Apnoea</b>"),
        (900, None, "Went to the toilet"),
        (300, 30, "Sleep stage R"),
    ]
    page = tab(serve(write_edf("night.edf", {"C3": eeg[:360_000]}, notes=notes))[1])
    go(page, 10)
    in_view(page, "36 s of signal, <b>Apnoea</b>")
    drag(page, 9, 5)
    page.keyboard.down("Shift")
    drag(page, 20, 25)
    page.keyboard.up("Shift")
    press(page, "h")
    in_view(page, "36 s of signal, <b>Apnoea</b>, arousal, artefact, artefact")
    press(page, "Delete")
    drag(page, 7, 7)
    press(page, "Delete")
    in_view(page, "36 s of signal, <b>Apnoea</b>, artefact")
    press(page, "z")
    settled(page, 0)
    marks = pd.read_csv("out/night-reviewed-marks.csv")
    # A pixel is 0.03 s.
    assert marks[["onset", "duration"]].to_numpy() == pytest.approx(
        np.array([[305, 4], [320, 5]]), abs=0.06
    )
    assert marks["mark"].tolist() == ["arousal", "artefact"]

    press(page, "t")
    page.get_by_role("button", name="Remove").last.click()
    page.fill("#event-filter", "TOILET")
    page.locator("#event-list button").click()
    assert shown_epoch(page) == 30
    press(page, "e")
    with page.expect_download() as download:
        page.locator("#mark-formats button").last.click()
    download.value.save_as("marks.edf")
    [mark] = mne.read_annotations("marks.edf")
    assert (mark["description"], mark["onset"]) == ("Arousal", marks["onset"][0])

    press(page, "Escape", "]", "]", "]", "]")
    in_view(page, "300 s of signal, Went to the toilet")
    press(page, *"[[[[", "ArrowRight", "ArrowRight")
    in_view(page, "10 s of signal")
    assert shown_epoch(page) == 30
    press(page, "ArrowRight", "ArrowUp", "ArrowUp")
    expect(page.locator("#night")).to_have_attribute("data-view", "16 30")
    page.locator("#night").click(position={"x": LEFT + 2, "y": 30})
    assert shown_epoch(page) == 16
    page.mouse.wheel(0, 120)
    expect(page.locator("#night")).to_have_attribute("data-view", "0 60")

    before, held = actions(), []
    press(page, "f", "o")
    expect(page.locator("#news")).to_contain_text("Shift+F")
    page.route("**/traces/119?*", lambda route: held.append(route))
    press(page, "End")
    for key in ("3", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#news")).to_contain_text("not taken: epoch 120")
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    press(page, "2")
    settled(page, 1)
    assert actions() == [*before, {"epoch": 119, "stage": "N2"}]


def rows_with_colour(page, colour):
    """Return the heights, as shares, at which the traces' canvas has that colour."""
    return page.evaluate(
        """([red, green, blue]) => {
            const canvas = document.getElementById("traces");
            const { width, height } = canvas;
            const { data } = canvas.getContext("2d").getImageData(200, 0, width - 400, height);
            const rows = new Set();
            for (let i = 0; i < data.length; i += 4) {
                const distance = Math.hypot(data[i] - red, data[i + 1] - green, data[i + 2] - blue);
                if (distance < 20 && data[i + 3] > 100) rows.add(Math.floor(i / 4 / (width - 400)));
            }
            return [...rows].map((row) => row / height);
        }""",
        colour,
    )


def test_the_montage_holds_for_other_nights_and_breathing_keeps_to_its_row(tab, serve, eeg):
    x, breathing = eeg[:60_000], (tone(0.25, 600, 25, 5000), 25, "uV")
    write_edf("a.edf", {"C4-M1": x, "C3-M2": x, "O2-M1": x, "E1-M2": x, "Thorax": breathing})
    write_edf("b.edf", {"Thorax": breathing, "O2-M1": x, "C3-M2": x, "C4-M1": x[::-1]})
    server, url = serve("a.edf")
    page = tab(url)
    press(page, "+", "m")
    page.get_by_label("O2-M1").uncheck()
    page.get_by_label("C3-M2").check()
    thorax = page.locator("#shown-channels div", has_text="Thorax")
    thorax.get_by_title("Move up").click()
    with page.expect_response(lambda answer: '"gains"' in (answer.request.post_data or "")):
        thorax.get_by_title("Gain").select_option("8")
    server.kill()

    page = tab(serve("b.edf")[1])
    go(page, 5)
    shown_epoch(page)
    names = [text.strip() for text in page.locator("#shown-channels label").all_text_contents()]
    assert (names, page.input_value("#gain-eeg")) == (["C4-M1", "Thorax", "C3-M2"], "75")
    heights = rows_with_colour(page, [0x17, 0x66, 0x3A])
    assert 1 / 3 < min(heights) < 0.4 < 0.6 < max(heights) < 2 / 3


def test_two_blind_scorers_and_their_disagreements(tab, serve, eeg):
    write_edf("night.edf", {"C3": eeg[:18_000]})
    server, url = serve("night.edf", "--scorer=ann", "--blind")
    page = tab(url)
    press(page, "Enter")
    expect(page.locator("#news")).to_contain_text("no stage to accept")
    assert not re.search("model|good|check", page.inner_text("body"), re.IGNORECASE)
    press(page, *"ww1223")
    settled(page, 6)
    server.send_signal(signal.SIGTERM)
    server.wait()

    sk.Hypnogram(["W", "N1", "N1", "N2", "N3", "REM"]).write("bob.csv")
    page = tab(serve("night.edf", "--scorer=lead", "--scoring=bob.csv", "--against=ann")[1])
    assert shown_epoch(page) == 1
    assert "ann: W, differs" in page.inner_text("#opinion")
    assert "3 disagreements with ann" in page.inner_text("#progress")
    press(page, "w")
    assert shown_epoch(page) == 4
    press(page, "x")
    assert shown_epoch(page) == 5
    press(page, "Shift+X", "Enter")
    settled(page, 2)
    assert "2 disagreements with ann" in page.inner_text("#progress")
    assert actions("out/lead/night.review") == [
        {"epoch": 1, "stage": "W"},
        {"epoch": 4, "stage": "N3"},
    ]
    assert len(actions("out/ann/night.review")) == 6


def test_a_slip_is_queried_and_the_page_says_when_to_stop(tab, serve, night):
    stages = np.repeat(["W", "N2", "REM"], [4, 96, 20])
    table = np.where(stages[:, None] == np.array(sk.STAGES), 1.0, 0)
    table[4:8] = [0.45, 0, 0.55, 0, 0]
    table[8:60] = [0, 0, 0.6, 0.4, 0]
    sk.Hypnogram(stages, probabilities=table, offset=0).write("model.csv")
    page = tab(serve(night, "--scoring=model.csv")[1])
    expect(page.locator("#advice")).to_contain_text("Still wider than experts differ: N2, N3")
    assert page.locator("#minutes .range").nth(3).inner_text() == "0–26"

    assert shown_epoch(page) == 4
    press(page, "w")
    go(page, 70)
    press(page, "r")
    expect(page.locator("#query")).to_contain_text("REM for epoch 71 moves the REM latency")
    press(page, " ")
    assert shown_epoch(page) == 70
    press(page, "Enter")
    settled(page, 2)
    expect(page.locator("#query")).to_be_hidden()
    page.reload()
    shown_epoch(page)
    expect(page.locator("#query")).to_be_hidden()

    truth = np.repeat(["W", "N2", "N3", "N2", "REM"], [6, 10, 44, 40, 20])
    press(page, " ")
    for count in range(3, 80):
        press(page, {"W": "w", "REM": "r"}.get(stage := truth[shown_epoch(page)], stage[-1]))
        settled(page, count)
        if "narrow enough to stop" in page.inner_text("#advice"):
            break
    assert 3 < count < 79
