"""`skleep review`."""

import json
import os
import signal
import sys
import threading
import time
import webbrowser
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from skleep._base.errors import InputError, warn
from skleep.cli.inputs import nights_among
from skleep.cli.output import UsageError, check_writable, say
from skleep.cli.reading import reading_arguments, score_options
from skleep.cli.review_nights import nights_to_review, scorer_folder
from skleep.datasets.naming import MANIFEST
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.review_app.open_sessions import OpenSessions
from skleep.review_app.server import serving
from skleep.review_app.settings import Settings
from skleep.review_app.triage import triage
from skleep.staging.models.model_file import ModelFile


def run(arguments: Namespace) -> int:
    settings = _settings(arguments)
    recordings, errors = nights_among(arguments.files, arguments.join)
    if errors:
        raise InputError(" ".join(errors.values()))
    nights = nights_to_review(recordings, arguments, settings)
    triages = triage(nights, settings, arguments.jobs) if len(nights) > 1 else None
    failures = [night.error for night in triages or () if night.error]
    for error in failures:
        say(f"error: {error}")
    if len(failures) == len(nights):
        return 1
    with (
        closing(OpenSessions(nights, settings, triages)) as sessions,
        serving(sessions, arguments.port) as url,
    ):
        if triages is None:
            for message in sessions.open(0).warnings:
                warn(message)
        with _ending_on_request():
            _announce(url, arguments)
            while True:
                time.sleep(1)
    for paths in sessions.outputs.values():
        say(f"Written: {', '.join(paths)}")
    for error in sessions.errors.values():
        say(f"error: {error}")
    return 1 if failures or sessions.errors else 0


def _settings(arguments: Namespace) -> Settings:
    if arguments.scoring is None and (arguments.scored_by, arguments.offset) != (None, None):
        raise UsageError("--scored-by and --offset describe a scoring. Give --scoring too.")
    options = score_options(arguments)
    if arguments.blind and (arguments.scoring or arguments.against):
        raise UsageError("--blind shows no stages but your own. Leave out --scoring and --against.")
    folder = arguments.out.expanduser().absolute()
    if arguments.scorer is not None:
        folder = scorer_folder(arguments.scorer, folder)
    check_writable(folder / MANIFEST, overwrite=True)
    return Settings(
        folder=folder,
        model=ModelFile.of(arguments.model, arguments.stage_names, arguments.trusted),
        options=options,
        overwrite=arguments.overwrite,
        reading=ReadOptions(**reading_arguments(arguments)),
        scored_by=arguments.scored_by,
        offset=arguments.offset,
        scorer=arguments.scorer and folder.name,
        blind=arguments.blind,
    )


def _announce(url: str, arguments: Namespace) -> None:
    say("Review at this address. Each correction is saved at once; Ctrl-C ends the review.")
    print(json.dumps({"url": url}) if arguments.json else url, flush=True)
    if arguments.browser and _has_a_screen():
        # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


@contextmanager
def _ending_on_request() -> Iterator[None]:
    """Take Ctrl-C, or the system's request to stop, for the ordinary end."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    earlier = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _has_a_screen() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    variables = ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, variables))
