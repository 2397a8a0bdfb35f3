"""What a person does on the page."""

import json
from pathlib import Path

import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
expect = playwright.expect
expect.set_options(timeout=30_000)


def shown_epoch(page):
    """Wait for the traces, and return their epoch's number from 0."""
    number = int(page.locator("#where", has_text="Epoch").inner_text().split()[1]) - 1
    expect(page.locator("#traces")).to_have_attribute("data-epoch", str(number))
    return number


def press(page, *keys):
    """Press each key once the traces are there, as a person would."""
    for key in keys:
        shown_epoch(page)
        page.keyboard.press(key)


def go(page, epoch):
    press(page, "g", *str(epoch + 1), "Enter")
    expect(page.locator("#where")).to_contain_text(f"Epoch {epoch + 1} of")


def settled(page, reviewed):
    expect(page.locator("#saved")).to_have_text("Saved")
    expect(page.locator("#progress")).to_contain_text(f"{reviewed} reviewed (")


def actions(journal="out/night.review"):
    saved = json.loads(Path(journal).read_text())["actions"]
    return [{key: action[key] for key in action if key not in ("time", "was")} for action in saved]
