"""Map a function over nights or folds with joblib, keeping the workers' warnings."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed

from skleep._base.errors import SkleepWarning, warn
from skleep._base.progress import progress

T = TypeVar("T")


def with_warnings(function: Callable[..., T], *arguments: Any) -> tuple[T, list[str]]:
    """Call `function`, and return skleep's warnings beside its result instead of showing them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SkleepWarning)
        result = function(*arguments)
    for other in caught:
        if other.category is not SkleepWarning:
            warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
    ours = (str(warning.message) for warning in caught if warning.category is SkleepWarning)
    return result, list(dict.fromkeys(ours))


def parallel_map(
    function: Callable[[Any], T], items: Sequence[Any], n_jobs: int | None, description: str
) -> Iterator[T]:
    """Yield `function(item)` in order. A warning that many items share is given once."""
    if len(items) == 1:
        results: Any = [with_warnings(function, items[0])]
    else:
        parallel = Parallel(n_jobs, return_as="generator", batch_size=1)
        results = parallel(delayed(with_warnings)(function, item) for item in items)
    given: set[str] = set()
    for result, messages in progress(results, description, len(items)):
        for message in messages:
            if message not in given:
                given.add(message)
                warn(message)
        yield result
