"""Events beside the stages: the file's own, and the arousals and artefacts that a scorer marks."""

import io

from skleep.hypnogram.formats.edf_annotations import write_annotations
from skleep.hypnogram.formats.provenance import MODEL_LABELLED
from skleep.hypnogram.formats.spreadsheet import table_text
from skleep.hypnogram.spelling import is_scored, spelling_of
from skleep.quality.night import CheckedNight
from skleep.recordings.clock import Start, shifted
from skleep.recordings.recording import Annotation

MARK_FORMATS = (".csv", ".edf")


def notes_of(night: CheckedNight) -> list[Annotation]:
    """Return the file's events and notes. Its stages would crowd them out, and sway a scorer."""
    hidden = set(filter(_is_about_stages, {note.text for note in night.annotations()}))
    return sorted(
        note for note in night.annotations() if note.text.strip() and note.text not in hidden
    )


def _is_about_stages(text: str) -> bool:
    """An "Artefact" is an event, though it spells "?" too."""
    stage, wording, number = spelling_of(text)
    return (
        is_scored(text) or text == MODEL_LABELLED or bool(wording and (stage or number is not None))
    )


def marks_text(marks: list[Annotation], start: Start, scorer: str | None) -> str:
    clocks = [shifted(start, mark.onset) for mark in marks]
    return table_text(
        {
            "onset": [mark.onset for mark in marks],
            "duration": [mark.duration for mark in marks],
            "mark": [mark.text for mark in marks],
            "time": [clock and clock.isoformat() for clock in clocks],
            "marked_by": [scorer] * len(marks),
        }
    )


def marks_edf(marks: list[Annotation], start: Start) -> bytes:
    content = io.BytesIO()
    write_annotations([(m.onset, m.duration, m.text.capitalize()) for m in marks], start, content)
    return content.getvalue()
