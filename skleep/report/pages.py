"""The self-contained HTML report of a night."""

from typing import Any

from matplotlib.figure import Figure

from skleep.hypnogram.hypnogram import Hypnogram
from skleep.recordings.clock import shifted
from skleep.report import plots
from skleep.report.provenance import Provenance, provenance_of
from skleep.report.rendering import embedded, render
from skleep.report.spectrogram import SFREQ, staged_signal
from skleep.report.stretches import stretches_to_review
from skleep.staging.examination import Lead
from skleep.staging.scoring import ScoredRecording
from skleep.staging.signal_quality import ChannelQuality

# Inches and dots an inch. A phone gets a figure of its own, since a shrunk one is unreadable.
_WIDE, _NARROW = (10.0, 150), (4.0, 190)


def night_page(
    scored: ScoredRecording, quality: list[ChannelQuality], title: str, model_name: str
) -> str:
    hypnogram, epochs = scored.hypnogram, staged_signal(scored)
    provenance = provenance_of(hypnogram)

    def draw(width: float, dpi: int) -> str:
        heights = [1.7] * (2 if hypnogram.probabilities is None else 3) + [0.22 * len(quality)]
        figure = Figure((width, sum(heights) + 0.8), layout="constrained")
        axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        _draw_quality(axes[-1], quality, hypnogram.duration)
        plots.plot_hypnogram(hypnogram, ax=axes[0])
        if provenance:
            _mark_people(axes[0], hypnogram, provenance)
        plots.plot_spectrogram(epochs, SFREQ, ax=axes[1])
        if hypnogram.probabilities is not None:
            plots.plot_hypnodensity(hypnogram, ax=axes[2])
        for ax in axes:
            ax.label_outer()
        return embedded(figure, dpi)

    def when(moment: float) -> dict[str, Any]:
        seconds = round(moment)
        clock = shifted(scored.recording.start, seconds)
        elapsed = f"{seconds // 3600}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
        return {"elapsed": elapsed, "clock": clock and clock.strftime("%H:%M:%S")}

    return render(
        "night.jinja",
        title=title,
        hypnogram=hypnogram,
        stages=hypnogram.stage_set,
        periods=scored.periods,
        is_split=scored.periods[0] is not hypnogram,
        leads=scored.leads,
        staged={lead.name: _epochs_staged(scored, lead) for lead in scored.leads},
        model=model_name,
        provenance=provenance,
        notes=scored.notes,
        wide=draw(*_WIDE),
        narrow=draw(*_NARROW),
        quality=quality,
        stretches=stretches_to_review(hypnogram),
        when=when,
    )


def _mark_people(ax: Any, hypnogram: Hypnogram, provenance: Provenance) -> None:
    """Add a rung under the stages, for the epochs that a person gave."""
    epoch = hypnogram.epoch_duration / 3600
    bars = [(hypnogram.onsets[a] / 3600, (b - a) * epoch) for a, b in provenance.runs]
    ax.broken_barh(bars, (-1.25, 0.5), color="0.1", linewidth=0.3)
    names = [label.get_text() for label in ax.get_yticklabels()]
    ax.set_yticks(range(-1, len(names)), ["Person", *names])
    ax.set_ylim(-1.5, len(names) - 0.5)


def _draw_quality(ax: Any, quality: list[ChannelQuality], seconds: float) -> None:
    """One strip a channel, numbered as in the table, since a name can be of any length."""
    dirty = [1 - channel.clean for channel in quality]
    extent = (0, seconds / 3600, len(quality) + 0.5, 0.5)
    ax.imshow(dirty, "Reds", aspect="auto", extent=extent, vmin=0, vmax=1, interpolation="none")
    ax.set_yticks(range(1, len(quality) + 1))
    ax.set_title("Artefacts in each channel", loc="left", fontsize=10, pad=3)
    ax.set_xlabel("Hours")


def _epochs_staged(scored: ScoredRecording, lead: Lead) -> int:
    for coverage in (own.coverage for own in scored.passes):
        if any(own is lead for own in coverage.leads):
            return int(coverage.epochs_of(lead).sum())
    return int(lead.live.sum())
