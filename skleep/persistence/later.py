"""The packages that use saved models, and whose own estimators can be saved too.

They come after this one in the flow of data, so the top package fills the list.
"""

from types import ModuleType

LATER_PACKAGES: list[ModuleType] = []
