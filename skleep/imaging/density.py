"""Optical density: from light to the amounts of two stains, and back."""

import numpy as np
from scipy import ndimage
from skimage.filters import gabor_kernel

from skleep._base.types import Array
from skleep.imaging.slides import Slide

# Eq. 5.4. Of its eight directions, the opposite ones have the same kernel.
_WAVELENGTH, _ASPECT_RATIO, _DIRECTIONS = 10, 1.2, np.arange(4) * np.pi / 4
# Shares of the image's peak brightness: what is not stained, and what gives the light's colour.
_UNSTAINED, _BRIGHTEST = 0.9, 0.97
# Not the maximum, which a glint would set.
_PEAK_PERCENTILE = 99.5
# What is darker, or more coloured, is no glass. Beside pure white, the case must be clearer.
_DIMMEST_GLASS, _GLASS_SATURATION, _BESIDE_PURE_WHITE = 0.6, 0.1, 0.04
_DARKEST = 1 / 255
# The density of noise on glass.
_FAINT = 0.02


def density_and_tissue(slide: Slide) -> tuple[Array, Array]:
    """Return each pixel's density against the image's own white, and the mask of stained ones."""
    brightness = _brightness(slide.colours * slide.visible[..., None])
    # Pure white may be padding, and then says nothing about the glass.
    near_white = ndimage.maximum_filter(_over_channels(np.minimum, slide.colours) == 1, 7)
    white, peak = (
        _glass(slide.colours, brightness, slide.visible & ~near_white, _BESIDE_PURE_WHITE)
        or _glass(slide.colours, brightness, slide.visible, _GLASS_SATURATION)
        or (np.ones(3, np.float32), 1)
    )
    density = np.log10(white / slide.colours.clip(_DARKEST)).clip(0)
    # Black is padding or ink, and has no hue.
    is_black = _over_channels(np.maximum, slide.colours) <= 2 * _DARKEST
    # The filters also darken the glass next to tissue.
    is_stained = (brightness < _UNSTAINED * peak) & (_over_channels(np.maximum, density) > _FAINT)
    return density, is_stained & slide.visible & ~is_black


def _glass(
    colours: Array, brightness: Array, among: Array, saturation: float
) -> tuple[Array, float] | None:
    """Return the colour and the brightness of the brightest pixels, if they can be glass."""
    if not among.any():
        return None
    peak = float(np.percentile(brightness[among], _PEAK_PERCENTILE))
    white = np.median(colours[among & (brightness >= _BRIGHTEST * peak)], axis=0)
    return (white, peak) if white.min() >= _DIMMEST_GLASS and np.ptp(white) <= saturation else None


def _brightness(colours: Array) -> Array:
    """Return the strongest of the Gabor filters' responses, each with a gain of one."""
    grey = _over_channels(np.add, colours) / 3
    responses = []
    for direction in _DIRECTIONS:
        kernel = gabor_kernel(1 / _WAVELENGTH, direction, sigma_x=1, sigma_y=1 / _ASPECT_RATIO).real
        responses.append(ndimage.convolve(grey, kernel / kernel.sum()))
    return np.max(responses, axis=0)


def _over_channels(combine: np.ufunc, image: Array) -> Array:
    """NumPy reduces so short an axis several times more slowly."""
    return combine(combine(image[..., 0], image[..., 1]), image[..., 2])


def concentrations_of(density: Array, stains: Array) -> Array:
    """Return the amounts of two unit stains that fit each pixel best, neither of them negative."""
    stains = stains.astype(density.dtype)
    free = density @ np.linalg.pinv(stains)
    # Where one would be negative, the best fit is by the other alone.
    alone = (density @ stains.T).clip(0)
    return np.where(free[..., ::-1] < 0, alone, free.clip(0))


def colours_of(concentrations: Array, stains: Array) -> Array:
    """Return the light that passes, from 0 to 1 (Eq. 5.8)."""
    return 10 ** -(concentrations @ stains).astype(np.float32)


def unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def degrees_between(stains: Array) -> float:
    return float(np.degrees(np.arccos(min(stains[0] @ stains[1], 1))))
