"""Small pictures for the pages, without matplotlib, whose import takes longer than a night."""

import base64
import io
from collections.abc import Sequence

import numpy as np
from PIL import Image

from skleep._base.types import Array

# More than a printed page has dots.
MOST_COLUMNS = 3000
_SHADES = 64


def png(values: Array, colours: Sequence[str]) -> bytes:
    """Shade values of shape (rows, columns) from 0 to 1. NaN is left clear."""
    shades = np.nan_to_num(np.rint(values.clip(0, 1) * (_SHADES - 1)), nan=_SHADES)
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    places = np.linspace(0, len(colours) - 1, _SHADES)
    palette = [np.interp(places, range(len(colours)), channel) for channel in anchors.T]
    image, file = Image.fromarray(shades.astype(np.uint8)), io.BytesIO()
    image.putpalette(np.rint(palette).T.astype(np.uint8).tobytes() + bytes(3))
    image.save(file, "png", transparency=_SHADES)
    return file.getvalue()


def data_url(picture: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(picture).decode()
