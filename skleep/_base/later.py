"""The packages that come after `persistence`, and whose own estimators can be saved too.

It may not import them, so the top package adds `staging`.
"""

from types import ModuleType

LATER_PACKAGES: list[ModuleType] = []
