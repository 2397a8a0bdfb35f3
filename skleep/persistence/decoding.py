"""Rebuild an estimator from JSON and plain arrays.

No function that the file names is called. Constructors of estimators only store their parameters.
"""

import inspect
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import Bunch

from skleep._base.types import Array
from skleep.persistence.catalogue import estimator_named, function_named, library_of, part_named
from skleep.persistence.encoding import LOCAL_PARAMETERS
from skleep.persistence.migrations import migrate, with_added_parameters
from skleep.persistence.trust import Trust, UntrustedError
from skleep.persistence.unpacking import Allowance

_BYTES_PER_CHARACTER = 4


class Decoder:
    """The inverse of `Encoder`. It builds only what the catalogue lists or the user trusts."""

    def __init__(
        self,
        arrays: dict[str, Array],
        foreign: list[Any],
        *,
        trust: Trust,
        allowance: Allowance,
        format_version: int,
    ) -> None:
        self.arrays, self.foreign = arrays, foreign
        self.trust, self.allowance, self.format_version = trust, allowance, format_version
        # Library -> the classes whose saved state depends on its version.
        self.third_party: dict[str, set[str]] = {}
        self._numbered: dict[int, Any] = {}

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        if "shape" in node:
            return self._array(node)
        if "estimator" in node:
            return self._estimator(node)
        if "object" in node:
            return self._object(node)
        if "function" in node:
            function = _known(function_named, node["function"])
            # Format 1 kept a partial's keywords beside its function.
            return partial(function, **self.decode(node["keywords"])) if len(node) > 1 else function
        ((kind, content),) = node.items()
        builders: dict[str, Callable[[Any], Any]] = {
            "float": float,
            "tuple": tuple,
            "dict": dict,
            "bunch": lambda items: Bunch(**dict(items)),
            "masked": lambda parts: np.ma.MaskedArray(*parts),
            "table": self._table,
            "foreign": self.foreign.__getitem__,
            "same": self._numbered.__getitem__,
            "class": partial(_known, part_named),
            "trusted": self._trusted,
            "partial": lambda parts: partial(parts[0], *parts[1], **parts[2]),
            "method": lambda parts: self._method(*parts),
            "distribution": lambda parts: _distribution(*parts),
        }
        return builders[kind](self.decode(content))

    def _array(self, node: dict[str, Any]) -> Any:
        if "array" in node:
            array = self.arrays[node["array"]]
        else:
            array = np.fromiter(self.decode(node["items"]), object, len(node["items"]))
            if node["kind"] == "U":
                # Every item gets the room of the longest.
                longest = max(map(str.__len__, array), default=0)
                self.allowance.spend(len(array) * longest * _BYTES_PER_CHARACTER)
                array = array.astype(str)
        array = array.reshape(node["shape"])
        self.allowance.spend_on_empty(array.shape)
        array = np.asfortranarray(array) if node.get("order") == "F" else array
        return array[()] if node["scalar"] else array

    def _table(self, columns: dict[Any, Array]) -> pd.DataFrame:
        self.allowance.spend(sum(column.nbytes for column in columns.values()))
        return pd.DataFrame(columns)

    def _estimator(self, node: dict[str, Any]) -> Any:
        name, cls = node["estimator"], _known(estimator_named, node["estimator"])
        params = {
            key: None if key in LOCAL_PARAMETERS else self.decode(value)
            for key, value in node["params"].items()
        }
        if library := library_of(name):
            self.third_party.setdefault(library, set()).add(cls.__name__)
            # Another version may have dropped a parameter.
            accepted = inspect.signature(cls).parameters
            params = {key: value for key, value in params.items() if key in accepted}
        params = with_added_parameters(name, params)
        # Through the constructor, so that parameters added since get their defaults.
        estimator = self._numbered[node.get("number", -1)] = cls(**params)
        state = {key: self.decode(value) for key, value in node["state"].items()}
        vars(estimator).update(_data_only(cls, state))
        migrate(name, estimator, self.format_version)
        return estimator

    def _object(self, node: dict[str, Any]) -> Any:
        part = part_named(node["object"])
        cls: Any = part or self._trusted(node["object"])
        instance = self._numbered[node["number"]] = cls.__new__(cls)
        state = self.decode(node["state"])
        if part:
            self.third_party.setdefault("scikit-learn", set()).add(cls.__name__)
            state = _data_only(cls, state or {})
        if state is not None:
            _set_state(instance, state)
        return instance

    def _trusted(self, name: str) -> Any:
        if (found := self.trust.find(name)) is None:
            raise UntrustedError([name])
        return found

    def _method(self, owner: Any, name: str) -> Any:
        cls = owner if isinstance(owner, type) else type(owner)
        defined = inspect.getattr_static(cls, name, None)
        is_method = inspect.isfunction(defined) or isinstance(defined, classmethod)
        if not (self.trust.has(cls) and is_method) or name.startswith("__"):
            raise ValueError(f"it names the method {name!r}, which this skleep does not load")
        return getattr(owner, name)


def trusted_names_in(node: Any) -> set[str]:
    """Return every name for which the JSON part needs its user's trust."""
    if not isinstance(node, dict | list):
        return set()
    children = node.values() if isinstance(node, dict) else node
    names = set().union(*map(trusted_names_in, children))
    if isinstance(node, dict) and node.keys() in ({"trusted"}, {"number", "object", "state"}):
        name = node.get("trusted") or node["object"]
        names |= set() if part_named(name) else {name}
    return names


def _known(lookup: Callable[[str], Any], name: str) -> Any:
    if (found := lookup(name)) is None:
        raise ValueError(f"it names {name!r}, which this skleep does not load")
    return found


def _data_only(cls: type, state: dict[str, Any]) -> dict[str, Any]:
    """Leave out whatever would hide one of the class's methods."""
    kept = {key: value for key, value in state.items() if not callable(getattr(cls, key, None))}
    return kept | {key: None for key in LOCAL_PARAMETERS if key in kept}


def _set_state(instance: Any, state: Any) -> None:
    """Do as `pickle` does with an object's state."""
    if hasattr(type(instance), "__setstate__"):
        instance.__setstate__(state)
        return
    attributes, slots = state if isinstance(state, tuple) else (state, {})
    for name, value in (attributes or {}).items():
        vars(instance)[name] = value
    for name, value in slots.items():
        object.__setattr__(instance, name, value)


def _distribution(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """Return one of SciPy's frozen distributions, as a randomised search holds them."""
    from scipy import stats

    family = vars(stats).get(name)
    are_numbers = all(isinstance(own, Real) for own in (*arguments, *keywords.values()))
    if not (isinstance(family, stats.rv_continuous | stats.rv_discrete) and are_numbers):
        raise ValueError(f"it names the distribution {name!r}, which this skleep does not load")
    return family.freeze(*arguments, **keywords)
