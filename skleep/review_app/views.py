"""What the page is told of a night, as JSON and as a picture."""

import base64
import math
from typing import Any

import numpy as np
import pandas as pd

from skleep.hypnogram.formats.writing import FORMAT_OF_SUFFIX
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import PERSON
from skleep.hypnogram.statistics import TITLES, minutes_key
from skleep.recordings.clock import seconds_of_day
from skleep.recordings.labels import SIGNAL_KINDS
from skleep.report.colours import COLOURS, rungs_of
from skleep.review_app.display import read_display
from skleep.review_app.marks import MARK_FORMATS, notes_of
from skleep.review_app.other_scorer import OtherScorer
from skleep.review_app.session import ReviewSession, Revision
from skleep.review_app.traces import MOST_SHOWN, Trace

_SUGGESTIONS = 100
# Of the statistics that are not in minutes.
_UNITS = {"SE": "%"}


def layout(session: ReviewSession) -> dict[str, Any]:
    """Return what no action changes."""
    scored, traces = session.start.scored, session.traces
    hypnogram, start = scored.hypnogram, scored.night.start
    return {
        "count": len(hypnogram),
        "duration": hypnogram.epoch_duration,
        "firstOnset": float(hypnogram.onsets[0]),
        "clock": None if start is None else seconds_of_day(start),
        "stageSet": hypnogram.stage_set,
        "rungs": rungs_of(hypnogram.stage_set),
        "colours": COLOURS,
        "startStages": list(hypnogram),
        "hasProbabilities": hypnogram.probabilities is not None,
        "channels": [
            {
                "name": lead.name,
                "kind": kind,
                # The reviewer may know better what it is.
                "isUnknown": lead.kind not in SIGNAL_KINDS and traces.has_microvolts(lead),
            }
            for lead, kind in traces.kinds.items()
        ],
        "shown": [traces.offered.index(lead) for lead in traces.shown],
        "mostShown": MOST_SHOWN,
        "mains": traces.mains,
        "margin": traces.margin,
        "formats": list(FORMAT_OF_SUFFIX),
        "markFormats": MARK_FORMATS,
        "stem": session.outputs.stem,
        "isBlind": session.journal.blind,
        "notes": [note._asdict() for note in notes_of(scored.night)],
        "other": session.other and _other(session.other),
        "display": read_display(session.settings.folder),
    }


def _other(other: OtherScorer) -> dict[str, Any]:
    return {
        "name": other.name,
        "stages": other.stages.tolist(),
        "byModel": other.by_model.tolist(),
        "names": other.names,
    }


def state(session: ReviewSession) -> dict[str, Any]:
    revision = session.current()
    journal, review = revision.journal, revision.state
    hypnogram = review.scored.hypnogram
    assert hypnogram.scored_by is not None and hypnogram.reviewed is not None
    percent = np.rint(100 * np.nan_to_num(review.rescored.probabilities)).astype(int)
    return {
        "revision": journal.revision,
        "actions": journal.actions,
        "stages": list(hypnogram),
        "byPerson": (hypnogram.scored_by == PERSON).tolist(),
        "reviewed": hypnogram.reviewed.tolist(),
        # Each epoch's percentages, in the order of the stage set; all 0 without a signal.
        "opinions": percent.tolist(),
        "suggestions": review.suggestions(_SUGGESTIONS),
        "expectedErrors": round(review.expected_errors),
        "disputed": review.disputed,
        "lights": {"off": hypnogram.lights_off, "on": hypnogram.lights_on},
        "darkSpans": [span._asdict() for span in hypnogram._dark_spans],
        "periods": list(map(_period, review.scored.periods, review.scored.intervals)),
        "queries": [slip._asdict() for slip in revision.slips],
        "advice": _advice(revision),
        "unwritten": session.unwritten,
    }


def _advice(revision: Revision) -> dict[str, Any] | None:
    """Say whether the intervals are narrow enough to stop, or else why not."""
    review = revision.state
    if not (review.is_with_the_model and review.night.has_probabilities):
        return None
    if not review.is_believed:
        text = "You accept nearly all that the model doubts, so these ranges may be too narrow."
    elif names := review.too_wide:
        text = f"Still wider than experts differ: {', '.join(TITLES.get(n, n) for n in names)}."
    elif epochs := sorted([*review.unseen_boundaries, *(slip.epoch for slip in revision.slips)]):
        numbers = ", ".join(str(epoch + 1) for epoch in epochs)
        text = f"Narrow. Before you stop, check epoch{'s' * (len(epochs) > 1)} {numbers}."
    else:
        return {"text": "The ranges are narrow enough to stop.", "mayStop": True}
    return {"text": text, "mayStop": False}


def _period(period: Hypnogram, intervals: pd.DataFrame) -> dict[str, Any]:
    found = period.statistics()
    titles = {name: title[0].upper() + title[1:] for name, title in TITLES.items() if name in found}
    stages = {minutes_key(stage): stage for stage in period.stage_set}

    def shown(name: str) -> str:
        return "–" if math.isnan(found[name]) else f"{found[name]:.1f} {_UNITS.get(name, 'min')}"

    def between(lower: float, upper: float) -> str:
        return f"{math.floor(lower)}–{math.ceil(upper)}" if lower < upper else ""

    return {
        "onset": float(period.onsets[0]),
        "figures": [[title, shown(name)] for name, title in titles.items()],
        "minutes": [[stage, shown(name)] for name, stage in stages.items()],
        "ranges": {label: between(*intervals.loc[n]) for n, label in (titles | stages).items()},
    }


def encoded(trace: Trace) -> dict[str, Any]:
    samples = base64.b64encode(trace.samples.astype("<f4").tobytes()).decode()
    return trace._asdict() | {"samples": samples}
