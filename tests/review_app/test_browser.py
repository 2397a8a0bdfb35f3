"""The page in a real browser, served by the real command."""

import signal
from pathlib import Path

import numpy as np

import skleep as sk
from tests.helpers import SCORERS_ARE_TESTED_ELSEWHERE, write_edf
from tests.review_app.browser import actions, expect, go, press, settled, shown_epoch


def test_correct_undo_reload_kill_resume_and_export(tab, serve, night):
    server, url = serve(night)
    page = tab(url)
    first = shown_epoch(page)
    offered = page.inner_text("#stage")
    press(page, "Enter")
    settled(page, 1)
    assert actions() == [{"epoch": first, "stage": offered}]
    assert shown_epoch(page) != first

    # Faster than the server re-scores.
    press(page, "Home", "3", "r", "?", "w", "z", "1", "z")
    expect(page.locator("#news")).to_contain_text("Undid N1 for epoch 4")
    settled(page, len({first, 0, 1, 2}))
    assert [action["stage"] for action in actions()[1:]] == ["N3", "REM", "?"]
    assert shown_epoch(page) == 3
    press(page, "ArrowLeft", "ArrowLeft", "Shift+F")
    go(page, 100)
    press(page, "Shift+O")
    settled(page, len({first, 0, 1, 2}))
    minutes = page.locator("#minutes dd").all_inner_texts()
    assert sum(float(text.split()[0]) for text in minutes) == 49.5

    go(page, 1)
    shown_epoch(page)
    page.reload()
    assert (shown_epoch(page), page.inner_text("#stage")) == (1, "REM")
    assert "reviewed by a person" in page.inner_text("#who")
    before = page.inner_text("#statistics")

    server.kill()
    server.wait()
    press(page, "2")
    expect(page.locator("#alert")).to_contain_text("Not saved: N2 for epoch 2")
    assert (page.inner_text("#saved"), page.inner_text("#stage")) == ("Not saved", "REM")

    server, url = serve(night)
    page = tab(url)
    go(page, 0)
    assert (page.inner_text("#stage"), page.inner_text("#statistics")) == ("N3", before)
    press(page, "z")
    expect(page.locator("#news")).to_contain_text("Undid lights on")
    press(page, "e")
    for button in page.locator("#formats button").all():
        with page.expect_download() as download:
            button.click()
        download.value.save_as(Path("downloads") / download.value.suggested_filename)
    expect(page.locator("#export-notes")).to_contain_text("can mark the lights only")

    server.send_signal(signal.SIGTERM)
    assert server.wait() == 0
    result = sk.read_hypnogram("out/night-reviewed.csv")
    assert (list(result[:3]), result.lights_off, result.lights_on) == (["N3", "REM", "?"], 30, None)
    downloads = {file.suffix: sk.read_hypnogram(file) for file in Path("downloads").iterdir()}
    assert set(downloads) == {".csv", ".edf", ".tsv", ".annot", ".eannot"}
    assert all(list(download) == list(result) for download in downloads.values())
    assert "reviewed by a person" in Path("out/night-reviewed.html").read_text()


def test_two_tabs_the_mouse_and_the_display(tab, serve, night):
    url = serve(night)[1]
    one, other = tab(url), tab(url)
    go(one, 10)
    go(other, 10)
    press(one, "3")
    settled(one, 1)
    press(other, "w")
    expect(other.locator("#alert")).to_contain_text("Not saved: W for epoch 11")
    expect(other.locator("#stage")).to_have_text("N3")
    assert actions() == [{"epoch": 10, "stage": "N3"}]
    press(other, "w")
    settled(other, 1)
    expect(other.locator("#alert")).to_be_hidden()
    one.evaluate("window.dispatchEvent(new Event('focus'))")
    expect(one.locator("#alert")).to_contain_text("changed in another tab")

    plot = other.locator("#night")
    plot.click(position={"x": plot.bounding_box()["width"] - 2, "y": 50})
    assert shown_epoch(other) == 119
    # After a click on a button, the keys still belong to the page.
    other.click("#open-channels")
    other.get_by_label("O2-M1").uncheck()
    press(other, "w", "Escape", "+", "Enter")
    settled(other, 2)
    assert len(actions()) == 3
    other.reload()
    shown_epoch(other)
    assert other.input_value("#gain-eeg") == "75"
    assert not other.get_by_label("O2-M1").is_checked()


@SCORERS_ARE_TESTED_ELSEWHERE
def test_a_batch_lists_the_worst_first_and_text_stays_text(tab, serve, eeg):
    name, label = "<img src=x onerror=alert(1)> #1%.edf", "<img src=x>EOG"
    write_edf("nights/a good one.edf", {"C3": eeg})
    half_dead = np.r_[eeg[:540_000], np.zeros(360_000)]
    write_edf(f"nights/{name}", {"C3": half_dead, label: half_dead})
    Path("nights/broken.edf").write_text("no recording")
    server, url = serve("nights")
    page = tab(url)
    headings = page.locator("h2").all_inner_texts()
    assert headings == [f"check {name}", "good a good one.edf", "failed broken.edf"]
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    shown_epoch(page)
    press(page, "Enter")
    settled(page, 1)
    assert page.inner_text("h1") == name
    assert (label in page.text_content("#channel-list"), page.locator("img").count()) == (True, 0)
    press(page, "a")
    expect(page.locator("article").first).to_contain_text("1 reviewed")
    assert "0 done" in page.inner_text("h1")
    page.locator("article a").first.click()
    shown_epoch(page)
    page.check("#done")
    settled(page, 1)
    press(page, "a")
    expect(page.locator("h1")).to_contain_text("1 done")
    assert page.locator("h2").last.inner_text() == f"check {name} ✓ done"
    server.send_signal(signal.SIGINT)
    assert server.wait() == 1
    assert len(sk.load_epochs("out/reviewed-nights.csv")[0]) == 180
