"""Check a picture of a slide, and give a result the same form."""

import os
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from skimage.util import img_as_float32

from skleep._base.errors import InputError
from skleep._base.types import Array

_SMALLEST_SIDE = 16
# Light shines through a slide, so some of it is brighter than this.
_DARKEST_WHITE = 0.25
# As `skimage.transform.resize` can leave.
_ROUNDING = 1e-3


class Slide(NamedTuple):
    # Of shape (rows, columns, 3), from 0 to 1.
    colours: Array
    # False where it is transparent.
    visible: Array
    given: Array

    def with_colours(self, colours: Array) -> Array:
        """Return an image of the given type, with the given transparency."""
        image = self.given.copy()
        is_float = image.dtype.kind == "f"
        image[..., :3] = colours if is_float else np.rint(colours * np.iinfo(image.dtype).max)
        return image


def checked_slide(image: Any, name: str) -> Slide:
    if isinstance(image, str | os.PathLike):
        raise InputError(f"{name} is the path {image}. Read it first, with skimage.io.imread.")
    if isinstance(image, Image.Image) and image.mode not in ("RGB", "RGBA"):
        # As arrays, CMYK would pass for RGBA and a palette for grey.
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    given = np.asarray(image)
    if given.ndim != 3 or given.shape[-1] not in (3, 4):
        raise InputError(
            f"{name} has shape {given.shape}. Stains are told apart by colour, so give RGB or "
            "RGBA, as (rows, columns, channels)."
        )
    if min(given.shape[:2]) < _SMALLEST_SIDE:
        raise InputError(
            f"{name} has only {given.shape[0]} x {given.shape[1]} pixels, too few to find its "
            f"stains. Give at least {_SMALLEST_SIDE} on each side."
        )
    channels = _from_zero_to_one(given, name)
    visible = channels[..., 3] > 0 if given.shape[-1] == 4 else np.ones(given.shape[:2], bool)
    colours = channels[..., :3]
    if visible.any() and colours.max(where=visible[..., None], initial=0) < _DARKEST_WHITE:
        raise InputError(
            f"{name} is all but black: its brightest value is {given[..., :3].max():g}, as "
            f"{given.dtype}. Give a bright-field image. If it has fewer bits than its type, divide "
            "it by its white."
        )
    return Slide(colours, visible, given)


def _from_zero_to_one(given: Array, name: str) -> Array:
    is_float = given.dtype.kind == "f"
    if is_float and np.all((given >= -_ROUNDING) & (given <= 1 + _ROUNDING)):
        return given.astype(np.float32).clip(0, 1)
    if given.dtype.kind == "u" and given.dtype.itemsize <= 2:
        return img_as_float32(given)
    raise InputError(
        f"{name} is {given.dtype}{', with NaN or values outside 0 to 1' * is_float}, so its white "
        "is unknown. Give uint8, uint16, or floats from 0 to 1."
    )
