"""`skleep score`."""

from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

from skleep._base.errors import InputError, warn
from skleep._base.files import existing_file, file_identity
from skleep._base.findings import GRADES, UNUSABLE
from skleep._base.parallel import parallel_map
from skleep.cli.inputs import Night, nights_among
from skleep.cli.night_job import NightJob
from skleep.cli.output import print_json, say
from skleep.cli.output_names import SUMMARY, Name, output_names
from skleep.cli.reading import score_options
from skleep.cli.tables import statistics_text
from skleep.recordings.bids.inheritance import sidecar_identities
from skleep.recordings.identity import journal_fingerprint
from skleep.recordings.opening import open_recording
from skleep.report.output_folder import OutputFolder, Row, options_of
from skleep.staging.models.model_file import ModelFile

_TABLE, _OVERVIEW = f"{SUMMARY}.csv", f"{SUMMARY}.html"
# After the released columns, which programs may count on being in their places.
_LAST_COLUMNS = (
    "error",
    "verdict",
    "reasons",
    "repairs",
    "period",
    "period_onset",
    "lights_off",
    "lights_on",
    "model",
)


def run(arguments: Namespace) -> int:
    rows = score_files(arguments)
    failed = sum(row["error"] is not None for row in rows)
    if arguments.json:
        print_json({"nights": rows, "failed": failed})
    elif outputs := dict.fromkeys(path for row in rows for path in row["outputs"]):
        print(*outputs, sep="\n")
    if len(rows) > 1:
        counts = Counter(row["verdict"] for row in rows)
        say(f"Verdicts: {', '.join(f'{counts[grade]} {grade}' for grade in GRADES)}")
        if failed:
            # A file of several sleep periods has a row for each.
            files = sum(row.get("period") in (None, 1) for row in rows)
            say(f"{failed} of {files} files failed")
    return 1 if failed else 0


def score_files(arguments: Namespace) -> list[Row]:
    """Score what is not yet scored, and return the rows of each night, in order."""
    options = score_options(arguments)
    model = ModelFile.of(arguments.model, arguments.stage_names, arguments.trusted)
    batch = _Batch(
        NightJob(model, options, arguments.report), OutputFolder(arguments.out, arguments.overwrite)
    )
    return batch.run(arguments.files, arguments.join, arguments.jobs)


class _Batch:
    def __init__(self, job: NightJob, out: OutputFolder) -> None:
        self.job, self.out = job, out
        self._results: dict[Name, list[Row]] = {}
        self._total = 0

    def run(self, given: list[Path], join: bool, n_jobs: int | None) -> list[Row]:
        nights, errors = nights_among(given, join)
        names = output_names(nights, self.out.sources(), self.out.overwrite)
        self._total = len(nights) + len(errors)
        # A folder or a pattern is a batch however few it holds, so that programs find a summary.
        is_batch = self._total > 1 or not (
            join or errors or nights[0][0] == given[0].expanduser().absolute()
        )
        if is_batch:
            self.out.check_free(SUMMARY, SUMMARY, [_TABLE])
        empty = [Name("", str(argument)) for argument in errors]
        for name, error in zip(empty, errors.values(), strict=True):
            self._fail(name, error)
        tasks = zip(nights, names, strict=True)
        pending = {task: key for task in tasks if (key := self._admit(*task))}
        results = parallel_map(self.job, list(pending), n_jobs, "Nights")
        for result, ((night, name), key) in zip(results, pending.items(), strict=True):
            if result.error:
                self._fail(name, result.error)
                continue
            facts = {"fingerprint": result.fingerprint}
            self.out.write(name.stem, key, result.files, result.rows, night, **facts)
            self._succeed(name, result.rows, result.headline)
            for message in result.warnings:
                warn(message)
        rows = [row for name in (*names, *empty) for row in self._results[name]]
        for old, new in self.out.remove_moved():
            say(f"{new} was scored before as {old}, whose file is gone. It takes that one's place.")
        # A night that keeps its earlier outputs keeps its row too.
        scored = self.out.sources()
        failures = [
            first
            for name, (first, *_) in self._results.items()
            if first["error"] and name.stem not in scored
        ]
        has_news = failures or not all(row["error"] for row in rows)
        if has_news and (is_batch or len(rows) > 1 or self.out.is_unchanged(SUMMARY, _TABLE)):
            self._write_summary(failures)
        return rows

    def _admit(self, night: Night, name: Name) -> Any:
        """Return what identifies the night's job, or None if it is done or cannot be done."""
        outputs = self.job.output_names(name.stem)
        try:
            key = self._key(night)
            if rows := self.out.finished(name.stem, key, outputs):
                verdicts = ", ".join(row["verdict"] or "none yet" for row in rows)
                how = f"kept, as it is already scored (--overwrite redoes it); verdict: {verdicts}"
                self._succeed(name, rows, how)
                return None
            earlier = self.out.fact(name.stem, "job")
            self.out.check_free(
                name.stem, earlier if self._has_moved(night, name, key) else key, outputs
            )
        except InputError as error:
            self._fail(name, str(error))
            return None
        return key

    def _has_moved(self, night: Night, name: Name, key: list[Any]) -> bool:
        """Tell whether the outputs of this name are of this very job, with the night elsewhere."""
        earlier, known = (self.out.fact(name.stem, fact) for fact in ("job", "fingerprint"))
        if not isinstance(earlier, list) or earlier[0] == key[0]:
            return False
        if options_of(earlier) != options_of(key):
            return False
        if known is None:
            # Up to 0.2.0 there was only its size and its time of change.
            return bool(earlier[1:3] == key[1:3])
        return bool(known == journal_fingerprint(open_recording(night).files))

    def _key(self, night: Night) -> list[Any]:
        """Options at their defaults add nothing, so that an earlier version's work is resumed."""
        first, *later = (file_identity(existing_file(file)) for file in night)
        model, options = self.job.model, self.job.options
        lights = [options.lights_off, options.lights_on]
        key: list[Any] = [*first, model.checksum, options.channels, options.unit]
        key += [list(pair) for pair in model.stage_names or ()] + later
        key += [] if lights == [None, None] else [str(moment) for moment in lights]
        key += [f"{name}={value}" for name, value in options.covariates.of(night).items()]
        key += sidecar_identities(night)
        return key if options.clean else [*key, "not cleaned"]

    def _succeed(self, name: Name, rows: list[Row], how: str) -> None:
        outputs = [str(self.out.folder / file) for file in self.job.output_names(name.stem)]
        self._results[name] = [row | {"outputs": outputs, "error": None} for row in rows]
        say(f"[{len(self._results)}/{self._total}] {name.label} ({rows[0]['channels']}): {how}")

    def _fail(self, name: Name, error: str) -> None:
        row = {"file": name.label, "outputs": [], "error": error, "verdict": UNUSABLE}
        self._results[name] = [row | {"reasons": [error]}]
        say(f"[{len(self._results)}/{self._total}] error: {error}")

    def _write_summary(self, failures: list[Row]) -> None:
        scored = list(self.out.rows())
        table = [
            {name: value for name, value in row.items() if name != "outputs"}
            | {"reasons": " ".join(row["reasons"])}
            for row in (*(row for _, row in scored), *failures)
        ]
        files = {_TABLE: statistics_text(table, _LAST_COLUMNS)}
        # An overview from an earlier run must not go stale.
        if self.job.report or self.out.is_unchanged(SUMMARY, _OVERVIEW):
            from skleep.report.overview import overview_page

            nights = [(self._page_of(stem), row) for stem, row in scored]
            files[_OVERVIEW] = overview_page([*nights, *((None, row) for row in failures)])
        for name, text in files.items():
            try:
                self.out.check_free(SUMMARY, SUMMARY, [name])
            except InputError as error:
                warn(str(error))
                continue
            self.out.write(SUMMARY, SUMMARY, {name: text})
            say(f"{'Summary' if name == _TABLE else 'Overview'}: {self.out.folder / name}")

    def _page_of(self, stem: str) -> str:
        """Return a night's report, or else its table."""
        return f"{stem}.html" if self.out.is_unchanged(stem, f"{stem}.html") else f"{stem}.csv"
