"""What a live scorer remembers, and its file: a zip of JSON, safetensors and the models."""

import json
import zipfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import numpy as safetensors

from skleep._base.errors import InputError
from skleep._base.files import atomic_output, existing_file
from skleep._base.types import FilePath
from skleep.persistence.archive import model_bytes, model_from_bytes
from skleep.persistence.unpacking import Allowance, pack, unpack
from skleep.staging.live.buffer import SampleBuffer
from skleep.staging.live.members import (
    Arrays,
    LiveEstimator,
    LiveRobustSleepNet,
    Member,
    live_estimator,
)
from skleep.staging.live.model import LiveModel
from skleep.staging.models.robustsleepnet import RobustSleepNetStager

FORMAT_VERSION = 2
_FORMAT = "skleep-live"
_FACTS, _ARRAYS = "live.json", "live.safetensors"
# By their names in the zip.
Parts = dict[str, bytes]


@dataclass
class State:
    buffers: list[SampleBuffer]
    # One for each member of the model.
    memories: list[Arrays]
    cleans: bool
    # The number of epochs scored, and whether the last of them had a signal.
    done: int = 0
    was_live: bool = False

    def check_fits(self, blank: "State", epoch: Fraction, path: FilePath) -> None:
        """Raise unless it is a state that a scorer like that of `blank` can be in."""
        shapes = [
            {name: array.shape for name, array in _flat(state.memories).items()}
            for state in (self, blank)
        ]
        start, end = max(0, self.done - 1) * epoch, (self.done + 1) * epoch
        has_samples = all(buffer.first == buffer.number_at(start) for buffer in self.buffers)
        if (
            shapes[0] != shapes[1]
            or not has_samples
            or all(buffer.reaches(end) for buffer in self.buffers)
        ):
            raise _damaged(path, "its parts do not fit each other")


def packed_members(model: LiveModel, path: FilePath, trusted: tuple[Any, ...]) -> Parts:
    """Return what the members have learned, which stays the same from epoch to epoch."""
    parts = {}
    for number, member in enumerate(model.members):
        if isinstance(member, LiveEstimator):
            parts[f"{number}.skleep"] = model_bytes(member.stager.model, path, trusted)
        else:
            for name, weights in member.stager.checkpoints.items():
                parts[f"{number}.{name}.safetensors"] = safetensors.save(weights)
    return parts


def write_state(path: FilePath, state: State, model: LiveModel, members: Parts) -> None:
    facts = {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        "rates": [str(buffer.sfreq) for buffer in state.buffers],
        "firsts": [buffer.first for buffer in state.buffers],
        "cleans": bool(state.cleans),
        "done": state.done,
        "was_live": state.was_live,
        "channels": {"names": model.names, "kinds": model.kinds},
        "members": [
            {"stages": list(member.stager.stage_of.items())}
            if isinstance(member, LiveEstimator)
            else {"checkpoints": list(member.stager.checkpoints)}
            for member in model.members
        ],
    }
    arrays = {f"samples_{place}": buffer.samples for place, buffer in enumerate(state.buffers)}
    parts = {
        _FACTS: json.dumps(facts, default=lambda label: label.item()).encode(),
        _ARRAYS: safetensors.save(arrays | _flat(state.memories)),
    }
    with atomic_output(path) as temporary:
        temporary.write_bytes(pack(parts | members, zipfile.ZIP_STORED))


def read_state(path: FilePath, trusted: tuple[Any, ...]) -> tuple[State, LiveModel]:
    file = existing_file(path)
    try:
        with file.open("rb") as source:
            parts = unpack(source, Allowance(file.stat().st_size))
        facts, arrays = json.loads(parts[_FACTS]), safetensors.load(parts[_ARRAYS])
        if facts["format_version"] > FORMAT_VERSION:
            raise InputError(f"{file}: a later skleep wrote it. Upgrade skleep.")
        if facts["format_version"] == 1:
            _upgrade_format_1(facts, arrays, parts)
        members = [
            _member(number, its_facts, parts, file, trusted)
            for number, its_facts in enumerate(facts["members"])
        ]
        model = LiveModel.of(members)
        if "channels" in facts:
            model = model.with_channels(**facts["channels"])
        return _state(facts, arrays), model
    except InputError:
        raise
    # Each library fails in its own way on damaged bytes, and all mean the same to the user.
    except Exception as error:
        raise _damaged(file, str(error)) from error


def _upgrade_format_1(facts: dict[str, Any], arrays: Arrays, parts: Parts) -> None:
    """It holds one estimator, and a stream of that one's own channels."""
    facts["members"], parts["0.skleep"] = [{"stages": facts["stages"]}], parts["model.skleep"]
    memory = {name: array for name, array in arrays.items() if not name.startswith("samples_")}
    arrays |= _flat([memory])


def _member(
    number: int, facts: dict[str, Any], parts: Parts, file: Path, trusted: tuple[Any, ...]
) -> Member:
    if "checkpoints" in facts:
        checkpoints = {
            name: safetensors.load(parts[f"{number}.{name}.safetensors"])
            for name in facts["checkpoints"]
        }
        return LiveRobustSleepNet(RobustSleepNetStager(checkpoints))
    numbered = {label: stage for label, stage in facts["stages"] if not isinstance(label, str)}
    estimator = model_from_bytes(parts[f"{number}.skleep"], file, trusted)
    return live_estimator(estimator, str(file), numbered or None)


def _state(facts: dict[str, Any], arrays: Arrays) -> State:
    buffers = [
        SampleBuffer(
            Fraction(rate), int(first), arrays[f"samples_{place}"].astype(np.float32).ravel()
        )
        for place, (rate, first) in enumerate(zip(facts["rates"], facts["firsts"], strict=True))
    ]
    prefixes = [f"{number}." for number in range(len(facts["members"]))]
    memories = [
        {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
        for prefix in prefixes
    ]
    return State(buffers, memories, facts["cleans"], int(facts["done"]), facts["was_live"])


def _flat(memories: list[Arrays]) -> Arrays:
    return {
        f"{number}.{name}": array
        for number, memory in enumerate(memories)
        for name, array in memory.items()
    }


def _damaged(path: FilePath, cause: str) -> InputError:
    return InputError(
        f"{path}: not the state of a live scorer, or a damaged one ({cause}). Give a file from "
        "LiveScorer.save or skleep live --state."
    )
