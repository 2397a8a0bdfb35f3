"""One night under review: its journal on disk, and its state in memory."""

import threading
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from filelock import FileLock, Timeout

from skleep._base.errors import InputError, collected_warnings, warn
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import PERSON
from skleep.report.artifact_shares import signal_quality
from skleep.report.pages import night_page
from skleep.review_app.beginning import begin, journal_path
from skleep.review_app.journal import Action, Journal
from skleep.review_app.other_scorer import OtherScorer
from skleep.review_app.outputs import ReviewOutputs
from skleep.review_app.settings import NightFiles, Settings
from skleep.review_app.traces import Traces
from skleep.review_app.triage import remember_unreviewed
from skleep.staging.review.slips import Slip
from skleep.staging.review.state import ReviewState
from skleep.staging.review.suggesting import counted_epochs


class StalePageError(InputError):
    """A page acted on a night that has changed since it last looked."""


@dataclass(frozen=True)
class Revision:
    """The night after some actions. Its state is re-scored only when it is asked for stages."""

    journal: Journal
    state: ReviewState

    @cached_property
    def slips(self) -> list[Slip]:
        return self.state.slips(self.journal.confirmed)

    @property
    def is_done(self) -> bool:
        """Whether the reviewer says so, has seen every epoch in bed, or may stop."""
        hypnogram = self.state.scored.hypnogram
        assert hypnogram.reviewed is not None
        if self.journal.is_marked_done or hypnogram.reviewed[counted_epochs(hypnogram)].all():
            return True
        return self.state.is_with_the_model and self.state.may_stop and not self.slips


class ReviewSession:
    """Saving an action waits for the disk alone, never for the model or for the other outputs."""

    def __init__(self, night: NightFiles, settings: Settings) -> None:
        self.night, self.settings = night, settings
        self._path = journal_path(night, settings)
        self._saving, self._scoring, self._writing = (threading.Lock() for _ in range(3))
        self._is_closed = False
        # The stages as they were last worked out, which an action need not wait for.
        self._shown: list[str] = []
        self._written_revision, self._is_listed = 0, False
        # Why the CSV is behind the journal, if it is.
        self.unwritten: str | None = None
        self._claim = _claimed(night, settings)
        try:
            with collected_warnings() as self.warnings:
                self._open()
        except BaseException:
            self._claim.release()
            raise

    def _open(self) -> None:
        saved = Journal.read(self._path)
        self.start, journal, self.model_title = begin(self.night, self.settings, saved)
        by_the_model = self.start.night.scored
        self.verdict = by_the_model.hypnogram.verdict
        self.warnings += by_the_model.warnings
        folder, overwrite = self.settings.folder, self.settings.overwrite
        self.outputs = ReviewOutputs(folder, self.night.stem, journal.identity, overwrite)
        if saved is None and self.outputs.is_table(self.night.scoring):
            self.outputs.adopt_table()
        elif saved is None:
            self.outputs.check_free(self.outputs.table)
        try:
            self._revision = self._replayed(journal)
        except InputError as error:
            raise InputError(f"{self._path}: it cannot be continued. {error}") from error
        if saved is None:
            remember_unreviewed(self.night, self.settings, self.start)
        else:
            self._take_up(saved)
        against, reading = self.night.against, self.settings.reading
        scored, blind = self.start.scored, journal.blind
        self.other = None if against is None else OtherScorer(against, scored, reading, blind)
        self.traces = Traces(self.start.scored)
        # Now, so that the first correction is as quick as the rest.
        if not journal.blind:
            self.start.night.prepare()
        self.write_table()

    def _take_up(self, saved: Journal) -> None:
        """Note where the recording now is, and leave a result that has every action as it is."""
        if saved.recordings != self.journal.recordings:
            replace(saved, recordings=self.journal.recordings).write(self._path)
        written, ours = self.outputs.written_table(), self.current().state.scored.hypnogram
        if written is None or not _has_the_same_answers(written, ours):
            return
        # Format 1 had neither marks nor a record of the revision.
        if self.outputs.fact("revision") in (None, saved.revision):
            self._written_revision = saved.revision
        if count := np.sum(written.stages != ours.stages):
            warn(
                f"{self.outputs.table}: another model or release staged {count} of its epochs "
                "otherwise than this page does. Your stages stay, but the rest may change with "
                "your next key. To keep that file as it is, press none."
            )

    def _replayed(self, journal: Journal) -> Revision:
        state = self.start.corrected(journal.corrections, journal.shown)
        for switch in journal.switches:
            state = state.with_moved_switch(switch)
        return Revision(journal, state)

    @property
    def journal(self) -> Journal:
        return self._revision.journal

    def act(self, revision: int, action: Action | None) -> None:
        """Put an action on disk or, for None, undo the last."""
        with self._saving:
            before = self.journal
            if revision != before.revision or self._is_closed:
                raise StalePageError("This night was changed in another tab.")
            if action is None and not before.actions:
                raise InputError("There is nothing to undo.")
            self._check_mark(action)
            revised = self._replayed(before.after(action, self._shown))
            revised.journal.write(self._path)
            self._revision = revised

    def _check_mark(self, action: Action | None) -> None:
        duration = self.start.scored.night.duration
        if action and "mark" in action and action["onset"] >= duration:
            raise InputError(f"A mark must begin within the recording's {duration:g} s.")

    def current(self) -> Revision:
        """Return the latest revision. One thread at a time re-scores it."""
        with self._scoring:
            revision = self._revision
            _ = revision.state.scored.intervals, revision.slips
            self._shown = list(revision.state.scored.hypnogram)
            return revision

    def write_table(self) -> None:
        """Bring the CSV up to date. If that fails the work goes on, as the journal has it all."""
        with self._writing:
            revision = self.current()
            journal, state = revision.journal, revision.state
            try:
                if journal.revision != self._written_revision:
                    self.outputs.write_marks(
                        journal.marks, state.scored.night.start, journal.scorer
                    )
                    self.outputs.write_table(state.scored.hypnogram, journal, revision.is_done)
                if journal.revision and not self._is_listed:
                    self.outputs.write_manifest(journal)
                    self._is_listed = True
            except (InputError, OSError) as error:
                self.unwritten = f"{error} Your corrections are safe in {self._path.name}."
            else:
                self._written_revision, self.unwritten = journal.revision, None

    def report(self) -> str:
        scored = self.current().state.scored
        with self._writing:
            quality = signal_quality(scored)
            return night_page(scored, quality, self.night.label, self.model_title)

    def close(self) -> None:
        """Write the CSV and the report, and leave the night to others."""
        with self._saving:
            self._is_closed = True
        try:
            self.write_table()
            is_due = self.settings.overwrite or not self.outputs.has_report
            if self.journal.revision and not self.unwritten and is_due:
                self.outputs.write_report(self.report())
        except (InputError, OSError) as error:
            self.unwritten = str(error)
        finally:
            self._claim.release()


def _has_the_same_answers(written: Hypnogram, ours: Hypnogram) -> bool:
    by_person = ours.scored_by == PERSON
    assert ours.reviewed is not None
    return (
        written.reviewed is not None
        and np.array_equal(written.reviewed, ours.reviewed)
        and np.array_equal(written.stages[by_person], ours.stages[by_person])
        and [(round(time, 3), kind) for time, kind in written._switches]
        == [(round(time, 3), kind) for time, kind in ours._switches]
    )


def _claimed(night: NightFiles, settings: Settings) -> FileLock:
    """The system drops the lock of a process that is killed."""
    path = settings.folder / ".skleep" / f"{night.stem}.lock"
    lock = FileLock(path, thread_local=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout as error:
        raise InputError(
            f"{night.recordings[0]}: another skleep review has it open in {settings.folder}. "
            "Use that one's page, stop it, or give another --out."
        ) from error
    except OSError as error:
        raise InputError(
            f"{settings.folder}: nothing can be written there ({error.strerror}). "
            "Choose another place."
        ) from error
    return lock
