"""Where each file of weights is published. The command line reads this, so it imports little."""

from dataclasses import dataclass

from skleep._base.errors import InputError, quoted

ROBUSTSLEEPNET, ACCURATE = "robustsleepnet", "accurate"
HOST = "https://github.com"


@dataclass(frozen=True)
class Publication:
    title: str
    repository: str
    commit: str
    licence: str

    @property
    def url(self) -> str:
        return f"{HOST}/{self.repository}"


@dataclass(frozen=True)
class WeightsFile:
    # Its place in a folder of models.
    name: str
    publication: Publication
    # Its place in the makers' repository.
    path: str
    sha256: str

    @property
    def url(self) -> str:
        return f"{self.publication.url}/raw/{self.publication.commit}/{self.path}"


_DREEM = Publication(
    title="RobustSleepNet",
    repository="Dreem-Organization/RobustSleepNet",
    commit="c8ff3f6f857299eb2bf2e9400483084d5ecd4106",
    licence="MIT licence, (c) 2021 Dreem",
)
# Each checkpoint is named after the one cohort that it did not learn from.
_FOLDERS_AND_HASHES = {
    "dodh": (
        "fdbd193a-0408-4fc8-9a6a-a18351459512",
        "07ed101eb18e0bff0d72f5f547e261edc5cc4bf7c7de41fe1d5d7f9d96c4a9f7",
    ),
    "dodo": (
        "a2eb4aed-90de-4968-8535-a424588c0dfa",
        "e79d91595e25feece64348a1e3ca537529e0a3a28a5eaecfacfdb5ed68a13eb0",
    ),
    "mass": (
        "415fe39c-0729-41b6-bf8a-a04570042f5c",
        "e92df6faeb56fe36367918a1330a2edb648aa0ad8cbac7d67a59b02f941d4189",
    ),
    "mesa": (
        "e5844e92-6b9b-4033-8362-2f139c7bab0e",
        "97d86e0c2c1dd6628205a5ea5727800124b9bb60d3978acf8e87d702f491c3b1",
    ),
    "mros": (
        "be685bd5-eaab-4c22-b2e6-c487ecc8773c",
        "ba5c89d648257526f6f80cdc0f7bee00964bb02c9e3a0355f2ebefac683620e1",
    ),
    "shhs": (
        "8f1969fa-0f79-426e-aaa5-7ab3a076a215",
        "5326139c6d03a5c3e1bfc6f508975ae1904e9456df8a808fcd23611c9a786586",
    ),
    "sleep_edf": (
        "0dfcee73-055a-4c4d-929c-8fdf630e14f1",
        "f25df5e1efc3c43ef1d487f03b3430ef691070bb58fca78b560150e23f63fe0a",
    ),
}
CHECKPOINTS = {
    name: WeightsFile(
        f"{ROBUSTSLEEPNET}/{name}.tar", _DREEM, f"pretrained_model/{folder}/best_model.gz", sha256
    )
    for name, (folder, sha256) in _FOLDERS_AND_HASHES.items()
}


def is_robustsleepnet(name: object) -> bool:
    return isinstance(name, str) and name.partition(":")[0] == ROBUSTSLEEPNET


def checkpoints_of(name: str) -> dict[str, WeightsFile]:
    """Return the checkpoints that a model such as "robustsleepnet:mesa" needs."""
    if name in (ROBUSTSLEEPNET, ACCURATE):
        return CHECKPOINTS
    if not is_robustsleepnet(name):
        raise InputError(
            f"{name}: there is nothing to download for a model of that name. "
            f"Give {ACCURATE!r} or {ROBUSTSLEEPNET!r}."
        )
    checkpoint = name.partition(":")[2]
    if checkpoint not in CHECKPOINTS:
        raise InputError(
            f"{name}: RobustSleepNet has no such checkpoint. After the colon, give one of "
            f"{quoted(CHECKPOINTS)}."
        )
    return {checkpoint: CHECKPOINTS[checkpoint]}
