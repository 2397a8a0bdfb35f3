"""Score one night into the text of its outputs. This is what a worker runs; it writes nothing."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skleep._base.errors import InputError
from skleep.cli.inputs import Night
from skleep.cli.output_names import Name
from skleep.hypnogram.formats.table_writing import csv_text
from skleep.hypnogram.intervals import interval_columns
from skleep.hypnogram.stages import UNSCORED
from skleep.quality.verdict import DECLINED
from skleep.recordings.identity import journal_fingerprint
from skleep.report.artifact_shares import ChannelQuality, signal_quality, usable_share
from skleep.report.output_folder import Row
from skleep.staging.models.model_file import ModelFile, loaded_stager
from skleep.staging.scoring import ScoredRecording, ScoreOptions, score_recording


@dataclass
class NightResult:
    """The files and summary rows of a night, or why it has none."""

    files: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    # For the terminal: the epochs scored, the verdict and the repairs.
    headline: str = ""
    warnings: list[str] = field(default_factory=list)
    fingerprint: str | None = None
    error: str | None = None


@dataclass(frozen=True)
class NightJob:
    model: ModelFile
    options: ScoreOptions
    report: bool

    def output_names(self, stem: str) -> list[str]:
        return [f"{stem}.csv", f"{stem}.html"] if self.report else [f"{stem}.csv"]

    def __call__(self, task: tuple[Night, Name]) -> NightResult:
        night, name = task
        try:
            return self._score(night, name)
        except InputError as error:
            return NightResult(error=str(error))
        # Whatever else goes wrong with one night, the batch goes on.
        except Exception as error:
            return NightResult(error=f"{night[0]}: {type(error).__name__}: {error}")

    def _score(self, night: Night, name: Name) -> NightResult:
        scored = score_recording(night, loaded_stager(self.model), self.model.name, self.options)
        hypnogram = scored.hypnogram
        if np.all(hypnogram.stages == UNSCORED):
            raise InputError(_nothing_scorable(scored))
        quality = signal_quality(scored)
        columns: dict[str, Any] = {f"quality_{channel.name}": channel.clean for channel in quality}
        columns["channel"] = hypnogram.channels
        if hypnogram.disagreement is not None:
            columns["disagreement"] = hypnogram.disagreement.astype(int)
        texts = [csv_text(hypnogram, columns)]
        if self.report:
            from skleep.report.pages import night_page

            texts.append(night_page(scored, quality, name.label, self.model.title))
        return NightResult(
            files=dict(zip(self.output_names(name.stem), texts, strict=True)),
            rows=_rows(scored, quality, name.label),
            fingerprint=journal_fingerprint(scored.night.recording.files),
            headline=_headline(scored),
            warnings=[str(finding) for finding in scored.warnings],
        )


def _nothing_scorable(scored: ScoredRecording) -> str:
    lead, count = scored.leads[0], len(scored.hypnogram)
    cause = lead.causes(~lead.live) or DECLINED
    return (
        f"{scored.night}: nothing can be scored: {lead.name!r} is {cause} in all {count} "
        "epochs. Look at its channels with skleep inspect, and name another with --channels."
    )


def _headline(scored: ScoredRecording) -> str:
    hypnogram = scored.hypnogram
    count = int(np.sum(hypnogram.stages != UNSCORED))
    epochs = f"{count}" if count == len(hypnogram) else f"{count} of {len(hypnogram)}"
    return "; ".join([f"{epochs} epochs scored", *scored.repairs, f"verdict: {hypnogram.verdict}"])


def _rows(scored: ScoredRecording, quality: list[ChannelQuality], label: str) -> list[Row]:
    """Return a row for the night, or for each sleep period of a longer recording."""
    rows = []
    for number, (period, ranges) in enumerate(
        zip(scored.periods, scored.intervals, strict=True), 1
    ):
        statistics = period.statistics()
        del statistics["transition_matrix"]
        confidence = np.zeros(0) if period.confidence is None else period.confidence
        confidence = confidence[np.isfinite(confidence)]
        rows.append(
            {
                "file": label,
                "channels": ", ".join(lead.name for lead in scored.leads),
                "epochs": len(period),
                "mean_confidence": float(confidence.mean()) if len(confidence) else None,
                "usable_share": usable_share(scored, quality, period),
                **statistics,
                "warnings": " ".join([*(note.text for note in scored.notes), *period.reasons]),
                "verdict": period.verdict,
                "reasons": list(period.reasons),
                "repairs": "; ".join(scored.repairs),
                "period": None if period is scored.hypnogram else number,
                "period_onset": float(period.onsets[0]),
                "lights_off": period.lights_off,
                "lights_on": period.lights_on,
                "model": period._origin.model,
                **interval_columns(ranges),
            }
        )
    return rows
