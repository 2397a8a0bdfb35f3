"""`skleep live`."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from skleep._base.errors import InputError, quoted, warn
from skleep.cli.output import UsageError, check_writable, say
from skleep.cli.sample_streams import binary_chunks, edf_chunks, text_chunks
from skleep.preprocessing.epocher import channel_requests
from skleep.quality.extra_leads import montage_by_header
from skleep.quality.lead_findings import is_no_eeg
from skleep.recordings.channel import Derivation
from skleep.recordings.channels import candidates, pick_channels
from skleep.recordings.clock import Start, shifted
from skleep.recordings.growing import follow
from skleep.recordings.ranking import is_far_back
from skleep.recordings.recording import Recording
from skleep.recordings.request import ChannelRequest
from skleep.recordings.units import microvolts_per
from skleep.staging.live.epoch import LiveEpoch
from skleep.staging.live.model import LiveModel, live_model
from skleep.staging.live.scorer import LiveScorer
from skleep.staging.models.channel_mapping import map_channels
from skleep.staging.models.robustsleepnet import readable_channels

# Of the options that only one of the two sources takes.
_FOR_A_FILE, _FOR_STANDARD_INPUT = ("wait",), ("sfreq", "format", "state")


def run(arguments: Namespace) -> int:
    is_piped = str(arguments.file) == "-"
    for name in _FOR_A_FILE if is_piped else _FOR_STANDARD_INPUT:
        if getattr(arguments, name) is not None:
            raise UsageError(f"--{name} is for {'a file' if is_piped else 'standard input'} only.")
    scorer, chunks, start = _from_standard_input(arguments) if is_piped else _from_file(arguments)
    try:
        for chunk in chunks:
            epochs = scorer.push(chunk)
            for epoch in epochs:
                print(_line(epoch, start), flush=True)
            if epochs:
                _save(scorer, arguments.state)
    except InputError:
        # The chunk at fault was not taken, so the state is whole.
        _save(scorer, arguments.state)
        raise
    _save(scorer, arguments.state)
    if not is_piped:
        say(f"The file ends after {scorer.seconds:g} s. If there is more to come, raise --wait.")
    if scorer.seconds < scorer.epoch_duration:
        warn(
            f"The signal ended after {scorer.seconds:g} s, before its first epoch of "
            f"{scorer.epoch_duration:g} s was whole. Check its source, and its rate."
        )
    return 0


def _save(scorer: LiveScorer, path: Path | None) -> None:
    if path:
        scorer.save(path)


def _model(arguments: Namespace) -> LiveModel:
    names = None if arguments.stage_names is None else dict(arguments.stage_names)
    return live_model(arguments.model, names, arguments.trusted)


def _from_standard_input(arguments: Namespace) -> tuple[LiveScorer, Iterator[Any], Start]:
    state = arguments.state
    if state:
        check_writable(state, overwrite=True)
    if state and state.exists():
        scorer = _resumed(state, arguments)
    elif arguments.sfreq is None:
        raise UsageError("Samples on standard input need their rate. Give --sfreq.")
    else:
        scorer = LiveScorer(
            arguments.sfreq,
            _model(arguments),
            channels=arguments.channels,
            clean=arguments.clean,
            trusted=arguments.trusted,
        )
    by_text = partial(text_chunks, names=scorer.channels)
    read = binary_chunks if arguments.format == "float32" else by_text
    scale = microvolts_per(arguments.unit or "uV") or 1
    chunks = (scale * chunk for chunk in read(sys.stdin.buffer, len(scorer.channels)))  # type: ignore[arg-type]
    say(f"Reading {quoted(scorer.channels)} from standard input, from {scorer.seconds:g} s on")
    return scorer, chunks, None


def _resumed(state: Path, arguments: Namespace) -> LiveScorer:
    scorer = LiveScorer.load(state, trusted=arguments.trusted)
    rates = {float(buffer.sfreq) for buffer in scorer._state.buffers}
    if len(rates) > 1 or not math.isclose(arguments.sfreq or min(rates), min(rates)):
        raise InputError(
            f"{state}: it is of a signal at {' and '.join(f'{rate:g}' for rate in rates)} Hz. "
            "Give that --sfreq, or another --state to begin anew."
        )
    say(f"Going on with the model and the settings in {state}")
    return scorer


def _from_file(arguments: Namespace) -> tuple[LiveScorer, Iterator[Any], Start]:
    model, path = _model(arguments), arguments.file.expanduser()
    parts = follow(path, arguments.wait)
    if (first := next(parts, None)) is None:
        raise InputError(f"{path}: it holds no record. Check that its recorder is running.")
    recording = first[1]
    leads = _leads(recording, model, arguments.channels)
    unit = arguments.unit or model.reads[0].unit
    if further := _further_leads(recording, model, arguments.channels, leads, unit):
        leads += further
        kinds = [*model.kinds, *(lead.kind for lead in further)]
        model = model.with_channels([lead.name for lead in leads], kinds)
    scorer = LiveScorer([lead.active.sfreq for lead in leads], model, clean=arguments.clean)  # type: ignore[misc]
    say(f"Following {quoted(lead.name for lead in leads)} in {path}")
    return scorer, edf_chunks(chain([first], parts), leads, unit), recording.start


def _leads(recording: Recording, model: LiveModel, channels: list[str] | None) -> list[Derivation]:
    """Return the file's channel for each place in the stream."""
    maps, findings = map_channels(model.reads, recording, channels)
    for finding in () if model.takes_further_channels else findings:
        warn(finding)
    if len(maps) > 1 and not model.takes_further_channels:
        raise UsageError(
            "The model takes one EEG, and cannot average live. Name one in --channels."
        )
    # Where two requests share a place, the first has it.
    by_place = {place: names for names, place in reversed(model.places.items())}
    asked = [by_place[place] for place in range(len(model.kinds))]
    request = ChannelRequest(
        channels=tuple(maps[0].get(names, names) for names in asked),
        kinds=model.kinds,
        unit=None,
        allows_missing=False,
        epoch_duration=model.epoch_duration,
    )
    leads = [lead for lead in pick_channels(recording, request) if lead]
    picks_the_best_eeg = list(model.places) == [None]
    if picks_the_best_eeg and (is_no_eeg(leads[0]) or is_far_back(recording, leads[0])):
        warn(
            f"{recording}: {leads[0].name!r} is no central or frontal EEG, so distrust its "
            "stages. Name one with --channels."
        )
    return leads


def _further_leads(
    recording: Recording,
    model: LiveModel,
    channels: list[str] | None,
    taken: list[Derivation],
    unit: str | None,
) -> list[Derivation]:
    """Return the EEG and EOG that only RobustSleepNet reads."""
    if not model.takes_further_channels:
        return []
    if channels is None:
        # A blank unit is no fault in a channel that nobody asked for.
        return [
            lead
            for lead in montage_by_header(recording, taken)
            if not any(one.fault or not microvolts_per(unit or one.unit) for one in lead.channels)
        ]
    others = [n for n in channel_requests(channels) if candidates(recording, n)[0] not in taken]
    main = (taken[model.places[None]].request(recording.channels),)
    readable, findings = readable_channels(recording, (main, *others))
    for finding in findings:
        warn(finding)
    return [candidates(recording, names)[0] for names in readable if names != main]


def _line(epoch: LiveEpoch, start: Start) -> str:
    time = shifted(start, epoch.onset)
    return json.dumps(
        {
            "onset": epoch.onset,
            "stage": epoch.stage,
            "probabilities": None if epoch.problem else epoch.probabilities,
            "problem": epoch.problem or None,
            "time": time and time.isoformat(),
        }
        | ({} if epoch.disagreement is None else {"disagreement": epoch.disagreement})
    )
