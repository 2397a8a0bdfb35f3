"""The self-contained HTML report of a night."""

from typing import Any

from skleep.hypnogram.statistics import minutes_key
from skleep.quality.night import LeadQuality
from skleep.recordings.clock import shifted
from skleep.report.artifact_shares import ChannelQuality
from skleep.report.decisive import decisive_stretches
from skleep.report.figure import night_figure
from skleep.report.provenance import provenance_of
from skleep.report.rendering import render
from skleep.report.stretches import stretches_to_review
from skleep.staging.scoring import ScoredRecording


def night_page(
    scored: ScoredRecording, quality: list[ChannelQuality], title: str, model_name: str | None
) -> str:
    hypnogram = scored.hypnogram

    def when(moment: float) -> dict[str, Any]:
        seconds = round(moment)
        clock = shifted(scored.night.start, seconds)
        elapsed = f"{seconds // 3600}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
        return {"elapsed": elapsed, "clock": clock and clock.strftime("%H:%M:%S")}

    return render(
        "night.jinja",
        title=title,
        hypnogram=hypnogram,
        stages=hypnogram.stage_set,
        periods=list(zip(scored.periods, scored.intervals, strict=True)),
        has_intervals=hypnogram.probabilities is not None and hypnogram._model_labelled.any(),
        decisive=decisive_stretches(hypnogram, scored.periods, scored.intervals),
        is_split=scored.periods[0] is not hypnogram,
        leads=scored.leads,
        staged={lead.name: _epochs_staged(scored, lead) for lead in scored.leads},
        model=model_name,
        scorer=hypnogram._origin.reviewed_by,
        provenance=provenance_of(hypnogram),
        notes=[note.text for note in scored.notes],
        figure=night_figure(scored, quality),
        quality=quality,
        stretches=stretches_to_review(hypnogram),
        when=when,
        minutes_key=minutes_key,
    )


def _epochs_staged(scored: ScoredRecording, lead: LeadQuality) -> int:
    for choice in scored.staging.choices:
        if lead in choice.leads:
            return int(choice.epochs_of(lead).sum())
    return int(lead.live.sum())
