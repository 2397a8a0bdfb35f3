"""EDF+ annotations, in a file of their own or inside the recording."""

from pathlib import Path

from skleep.io.edf import EDFRecording
from skleep.io.scorings.coding import is_stage_event
from skleep.io.scorings.runs import ReadOptions, Runs


def read(path: Path, options: ReadOptions) -> Runs:
    file = EDFRecording(path)
    stages = [note for note in file.annotations() if is_stage_event(note.text, options.coding)]
    return Runs(
        [note.text for note in stages],
        [note.onset for note in stages],
        [note.duration for note in stages],
        start=file.start,
        from_recording_start=True,
    )
