"""Score each night of a batch once, to know which to check first and what the study holds."""

from dataclasses import asdict, dataclass, field
from functools import partial

from skleep._base.errors import InputError, collected_warnings
from skleep._base.files import existing_file, file_identity
from skleep._base.findings import GRADES
from skleep._base.parallel import parallel_map
from skleep._base.version import VERSION
from skleep.datasets.naming import UNREVIEWED
from skleep.hypnogram.formats.table_writing import csv_text
from skleep.recordings.bids.inheritance import sidecar_identities
from skleep.recordings.identity import journal_fingerprint
from skleep.report.output_folder import OutputFolder
from skleep.review_app.beginning import begin, journal_path, options_for
from skleep.review_app.journal import Journal
from skleep.review_app.settings import NightFiles, Settings
from skleep.staging.review.state import ReviewState


@dataclass(frozen=True)
class Triage:
    """A night as it is before its review, or why it cannot be reviewed. Empty if blind."""

    verdict: str | None = None
    reasons: list[str] = field(default_factory=list)
    epochs: int = 0
    # That the model expects to have wrong, or disputes in an earlier scoring.
    doubtful: int = 0
    error: str | None = None

    @property
    def urgency(self) -> tuple[int, float]:
        if self.verdict is None:
            return -1 if self.error else 0, 0
        return GRADES.index(self.verdict), self.doubtful / self.epochs


def triage(nights: list[NightFiles], settings: Settings, n_jobs: int | None) -> list[Triage]:
    if settings.blind:
        return [Triage() for _ in nights]
    found = list(parallel_map(partial(_remembered, settings), nights, n_jobs, "Nights"))
    _unreviewed(settings).remove_moved()
    return found


def remember_unreviewed(
    night: NightFiles, settings: Settings, start: ReviewState, saved: Journal | None = None
) -> Triage:
    """Keep the scoring that a review begins with, which stands for the night until it has begun."""
    judged, hypnogram = start.night.scored.hypnogram, start.scored.hypnogram
    if judged.verdict is None:
        return Triage()
    doubtful = round(start.expected_errors) + start.disputed
    found = Triage(judged.verdict, list(judged.reasons), len(judged), doubtful)
    _unreviewed(settings).write(
        night.stem,
        _key(night, settings, saved),
        {f"{night.stem}.csv": csv_text(hypnogram)},
        [asdict(found)],
        night.recordings,
        fingerprint=journal_fingerprint(start.scored.night.recording.files),
    )
    return found


def _unreviewed(settings: Settings) -> OutputFolder:
    return OutputFolder(settings.folder / UNREVIEWED, overwrite=False)


def _remembered(settings: Settings, night: NightFiles) -> Triage:
    """A batch takes days to review, and must not be scored anew each morning."""
    try:
        saved = Journal.read(journal_path(night, settings))
        key = _key(night, settings, saved)
        if rows := _unreviewed(settings).finished(night.stem, key, [f"{night.stem}.csv"]):
            return Triage(**rows[0])
        # The night's own page shows them.
        with collected_warnings():
            return remember_unreviewed(night, settings, begin(night, settings, saved).state, saved)
    except InputError as error:
        return Triage(error=str(error))
    # Whatever else goes wrong with one night, the batch goes on.
    except Exception as error:
        return Triage(error=f"{night.recordings[0]}: {type(error).__name__}: {error}")


def _key(night: NightFiles, settings: Settings, saved: Journal | None) -> list[object]:
    """It has the form of a job of `skleep score`: the first file, the options, the other files."""
    files = [*night.recordings, *filter(None, [night.scoring])]
    first, *others = (file_identity(existing_file(file)) for file in files)
    placing = settings.reading, settings.scored_by, settings.offset
    options = repr([VERSION, options_for(night, settings, saved), *placing])
    return [*first, options, *others, *sidecar_identities(night.recordings)]
