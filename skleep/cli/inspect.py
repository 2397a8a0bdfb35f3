"""`skleep inspect`."""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from skleep._base.errors import InputError
from skleep._base.files import existing_file
from skleep._base.parallel import with_warnings
from skleep.cli.output import print_json
from skleep.cli.reading import reading_arguments
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.hypnogram.reading import recognise
from skleep.hypnogram.stages import UNSCORED
from skleep.recordings.channels import best_eeg, find_channel
from skleep.recordings.derivations import channel_kind
from skleep.recordings.edf_header import read_header
from skleep.recordings.mne_raw import MNE_SUFFIXES
from skleep.recordings.opening import is_edf, open_recording
from skleep.recordings.recording import Recording
from skleep.recordings.signals import channel_scale, read_microvolts

_LOWEST_GOOD_SFREQ = 60


def run(arguments: Namespace) -> int:
    file = existing_file(arguments.file)
    options = ReadOptions(**reading_arguments(arguments))
    has_signals = _has_signals(file)
    if has_signals:
        facts = _recording(open_recording(file), arguments.channels, arguments.unit)
        with suppress(InputError):
            facts |= {"stages": _scoring(file, options)["stages"]}
    else:
        facts = _scoring(file, options)
    if arguments.json:
        print_json({"file": file} | facts)
    else:
        print(_as_text(file, facts))
    return 0 if has_signals or facts["stages"] else 1


def _has_signals(file: Path) -> bool:
    if is_edf(file):
        return bool(read_header(file).channels)
    return (
        file.name.lower().endswith(MNE_SUFFIXES)
        and "annot" not in file.name.lower().rpartition("raw")[2]
    )


def _recording(
    recording: Recording, requests: list[str] | None, unit: str | None
) -> dict[str, Any]:
    problems, picked = [f"{problem}." for problem in recording.problems], []
    if len(recording.segments) > 1:
        missing = recording.duration - sum(segment.duration for segment in recording.segments)
        problems.append(f"{missing:g} s are missing, in {len(recording.segments) - 1} gaps.")
    for channel in recording.channels:
        try:
            if channel.fault or channel_kind(channel) in ("eeg", "eog", "emg"):
                channel_scale(recording, channel, unit)
        except InputError as error:
            problems.append(str(error))
    for request in requests or [""]:
        try:
            pick = find_channel(recording, request) if request else best_eeg(recording)
            picked.append(pick.name)
            problems += with_warnings(read_microvolts, recording, pick, unit)[1]
            if pick.kind == "eeg" and pick.active.sfreq < _LOWEST_GOOD_SFREQ:
                problems.append(f"{pick.name!r} is sampled too slowly for the bundled model.")
        except InputError as error:
            problems.append(str(error))
    channels = [
        {"name": c.name, "type": channel_kind(c), "sfreq": float(c.sfreq), "unit": c.unit}
        for c in recording.channels
    ]
    return {
        "format": recording.format,
        "start": recording.start,
        "duration": recording.duration,
        "channels": channels,
        "picked": picked,
        "problems": list(dict.fromkeys(p.removeprefix(f"{recording}: ") for p in problems)),
    }


def _scoring(file: Path, options: ReadOptions) -> dict[str, Any]:
    found = recognise(file, options)
    try:
        hypnogram, problems = with_warnings(found.hypnogram)
    except InputError as error:
        return {
            "format": found.reader.NAME,
            "stages": {},
            "problems": [str(error).removeprefix(f"{file}: ")],
        }
    return {
        "format": found.reader.NAME,
        "start": hypnogram.start,
        "duration": hypnogram.duration,
        "epochs": len(hypnogram),
        "epoch_duration": hypnogram.epoch_duration,
        "stages": {
            stage: int(np.sum(hypnogram.stages == stage))
            for stage in (*hypnogram.stage_set, UNSCORED)
        },
        "lights_off": hypnogram.lights_off,
        "lights_on": hypnogram.lights_on,
        "statistics": hypnogram.statistics(),
        "problems": [problem.removeprefix(f"{file}: ") for problem in problems],
    }


def _as_text(file: Path, facts: dict[str, Any]) -> str:
    lines = [str(file), f"format    {facts['format']}"]
    if "duration" in facts:
        lines.append(f"start     {facts['start'] or 'not given'}")
        lines.append(f"duration  {facts['duration']:g} s ({facts['duration'] / 3600:.2f} h)")
    if "epochs" in facts:
        lines.append(f"epochs    {facts['epochs']} of {facts['epoch_duration']:g} s")
    switches = [
        f"{s} at {t:g} s" for s in ("off", "on") if (t := facts.get(f"lights_{s}")) is not None
    ]
    if switches:
        lines.append(f"lights    {', '.join(switches)}")
    if facts.get("stages"):
        lines.append(f"stages    {', '.join(f'{s} {n}' for s, n in facts['stages'].items())}")
    if "channels" in facts:
        lines.append(f"\n{'#':>3}  {'channel':<18}{'type':<10}{'Hz':>8}  unit")
        for number, c in enumerate(facts["channels"], 1):
            lines.append(
                f"{number:>3}  {c['name']:<18}{c['type']:<10}{c['sfreq']:>8g}  {c['unit']}"
            )
        lines.append(f"\npicked    {', '.join(facts['picked']) or 'nothing'}")
    return "\n".join(lines + [f"problem   {problem}" for problem in facts["problems"]])
