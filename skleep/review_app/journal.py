"""The file that holds a person's work on one night. All other outputs are made from it."""

import datetime as dt
import json
import math
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np

from skleep._base.errors import InputError
from skleep._base.files import write_text
from skleep.hypnogram.formats.lights import OFF, ON, Switch
from skleep.hypnogram.formats.origin import Origin
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import MODEL, PERSON
from skleep.recordings.limits import MAX_SECONDS
from skleep.recordings.recording import Annotation
from skleep.review_app.night_options import NightOptions

FORMAT_VERSION = 2
SUFFIX = ".review"
MARKS = ("arousal", "artefact")
# {"epoch": 12, "stage": "N2"}; {"lights": "off", "seconds": 360.0}; {"done": True}; or
# {"mark": "arousal", "onset": 361.5, "duration": 4.0}, which the same with "unmark" removes.
# From format 2 on, each also has the "time" at which it was saved, and a stage has the one
# that it "was" before.
Action: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Journal:
    # From the journal's folder, as `path_from` spells them.
    recordings: list[str]
    fingerprint: str
    # The number of epochs, their seconds, and the set of stages.
    grid: list[Any]
    # `NightOptions.described`.
    settings: str
    # The scoring that the review began with, from `stored_scoring`.
    scoring: dict[str, Any] | None = None
    actions: list[Action] = field(default_factory=list)
    # Rises with every change, an undo included, so that a stale page is noticed.
    revision: int = 0
    # Tells this review's outputs from those of an earlier one of the same name.
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)
    # Format 1 lacks the rest. The `NightOptions` that the review began with:
    options: dict[str, Any] | None = None
    # The model's stages and probabilities, so that no other model or release changes them.
    staged: dict[str, Any] | None = None
    scorer: str | None = None
    blind: bool = False

    @classmethod
    def read(cls, path: Path) -> Self | None:
        if not path.exists():
            return None
        try:
            content = json.loads(path.read_bytes())
            is_newer = content.pop("format") > FORMAT_VERSION
            if not is_newer:
                journal = cls(**content)
                journal._check()
                return journal
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{path}: it is damaged, or holds no review. Move it away, and continue from the "
                "night's reviewed CSV with --scoring."
            ) from error
        raise InputError(f"{path}: a later skleep wrote it. Upgrade skleep to continue it.")

    def write(self, path: Path) -> None:
        write_text(path, json.dumps({"format": FORMAT_VERSION, **vars(self)}))

    def after(self, action: Action | None, shown: Sequence[str]) -> Self:
        """Return the journal with one more action or, for None, without the last."""
        if action is None:
            return replace(self, actions=self.actions[:-1], revision=self.revision + 1)
        action = checked_action(action)
        if action.get("epoch") in range(len(shown)):
            action["was"] = shown[action["epoch"]]
        action["time"] = dt.datetime.now().astimezone().isoformat(timespec="seconds")
        return replace(self, actions=[*self.actions, action], revision=self.revision + 1)

    @property
    def corrections(self) -> dict[int, str]:
        return {action["epoch"]: action["stage"] for action in self.actions if "stage" in action}

    @property
    def shown(self) -> dict[int, str]:
        """The stage that each epoch had before its first correction."""
        told = (action for action in self.actions[::-1] if "was" in action and "epoch" in action)
        return {action["epoch"]: str(action["was"]) for action in told}

    @property
    def confirmed(self) -> set[int]:
        """The epochs whose stage was given again, as after a query."""
        stages, twice = dict[int, str](), set[int]()
        for action in (action for action in self.actions if "stage" in action):
            epoch = action["epoch"]
            twice = twice | {epoch} if stages.get(epoch) == action["stage"] else twice - {epoch}
            stages[epoch] = action["stage"]
        return twice

    @property
    def marks(self) -> list[Annotation]:
        """The arousals and artefacts that stand, in order of time."""
        marks = set()
        for action in self.actions:
            if "mark" in action:
                marks.add(Annotation(action["onset"], action["duration"], action["mark"]))
            elif "unmark" in action:
                marks.discard(Annotation(action["onset"], action["duration"], action["unmark"]))
        return sorted(marks)

    @property
    def is_marked_done(self) -> bool:
        return next((action["done"] for action in self.actions[::-1] if "done" in action), False)

    @property
    def switches(self) -> list[Switch]:
        """The lights that were moved, in the order of the actions."""
        moves = (action for action in self.actions if "lights" in action)
        return [(move["seconds"], OFF if move["lights"] == "off" else ON) for move in moves]

    def began_with(self, scoring: Hypnogram) -> bool:
        """A journal of 0.2.0 lacks the lights of each nap, so only what it holds is compared."""
        return self.scoring is not None and self.scoring.items() <= stored_scoring(scoring).items()

    def earlier_scoring(self) -> Hypnogram | None:
        if self.scoring is None:
            return None
        scoring = Hypnogram(**self.scoring["hypnogram"])
        by_person, scoring.reviewed = (
            np.array(self.scoring[name], bool).reshape(len(scoring))
            for name in ("by_person", "reviewed")
        )
        scoring.scored_by = np.where(by_person, PERSON, MODEL)
        scoring._switches = self.scoring.get("switches", scoring._switches)
        scoring._origin = Origin(*self.scoring.get("origin", ()))
        return scoring

    def staged_scoring(self) -> Hypnogram | None:
        return None if self.staged is None else Hypnogram(**self.staged)

    def _check(self) -> None:
        """Raise if what was read from the file has not the form of a journal."""
        _count, _duration, _stage_set = self.grid
        texts = [*self.recordings, self.fingerprint, self.settings, self.identity]
        if not (all(isinstance(text, str) for text in texts) and isinstance(self.revision, int)):
            raise TypeError
        self.earlier_scoring()
        self.staged_scoring()
        if self.options is not None:
            NightOptions(**self.options).check()
        for action in self.actions:
            checked_action(action)


def checked_action(action: Any) -> Action:
    """Check the form alone: the review knows which epochs, stages and times there are."""
    match action:
        case {"epoch": int(epoch), "stage": str(stage)}:
            return {"epoch": epoch, "stage": stage}
        case {"lights": "off" | "on" as switch, "seconds": int(seconds) | float(seconds)} if (
            0 <= seconds <= MAX_SECONDS
        ):
            return {"lights": switch, "seconds": seconds}
        case {"onset": int(onset) | float(onset), "duration": int(duration) | float(duration)} if (
            0 <= onset <= MAX_SECONDS and 0 < duration <= MAX_SECONDS
        ):
            for verb in ("mark", "unmark"):
                if action.get(verb) in MARKS:
                    return {verb: action[verb], "onset": onset, "duration": duration}
        case {"done": bool(done)}:
            return {"done": done}
    raise InputError(
        "An action is an epoch with its stage, the lights with their seconds, or a mark with its "
        "onset and duration."
    )


def stored_scoring(scoring: Hypnogram) -> dict[str, Any]:
    """Keep a placed scoring, so that the review goes on if its file is moved or changed."""
    assert scoring.scored_by is not None and scoring.reviewed is not None
    # One night's lights are those of the hypnogram.
    naps = {"switches": [*map(list, scoring._switches)]} if len(scoring._switches) > 2 else {}
    lights = {"lights_off": scoring.lights_off, "lights_on": scoring.lights_on}
    return naps | {
        "hypnogram": stored_stages(scoring) | lights,
        "by_person": (scoring.scored_by == PERSON).astype(int).tolist(),
        "reviewed": scoring.reviewed.astype(int).tolist(),
        "origin": list(scoring._origin),
    }


def stored_stages(scoring: Hypnogram) -> dict[str, Any]:
    """Return arguments for `Hypnogram`, in JSON's values."""
    probabilities = None
    if scoring.probabilities is not None:
        rows = scoring.probabilities.to_numpy().tolist()
        probabilities = [[None if math.isnan(value) else value for value in row] for row in rows]
    return {
        "stages": list(scoring),
        "epoch_duration": scoring.epoch_duration,
        "probabilities": probabilities,
        "offset": scoring.offset,
        "n_stages": scoring.n_stages,
    }


def journals_in(folder: Path) -> dict[str, Journal]:
    """Return the readable ones, by their stems."""
    found = {}
    for path in sorted(folder.glob(f"*{SUFFIX}")):
        try:
            if journal := Journal.read(path):
                found[path.stem] = journal
        except (InputError, OSError):
            # It says what is wrong with it when its night is opened.
            continue
    return found
