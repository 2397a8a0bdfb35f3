"""Stain normalisation and cardiac segmentation, from the theses behind skleep's sleep methods."""

from importlib.util import find_spec

import lazy_loader

if find_spec("skimage") is None:
    raise ModuleNotFoundError(
        "skleep.imaging needs scikit-image. Install skleep with its extra 'imaging', or run: "
        "pip install scikit-image",
        name="skimage",
    )

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
