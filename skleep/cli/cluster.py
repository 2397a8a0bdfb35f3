"""Send a command's nights and folds to a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from skleep._base.errors import InputError
from skleep.cli.output import UsageError, say

_CONNECT_SECONDS = 10


@contextmanager
def cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError as error:
        raise UsageError("--scheduler needs Dask. Install skleep with its 'dask' extra.") from error
    from joblib import parallel_config

    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there. Start one with 'dask scheduler', "
            "and give the address that it prints."
        ) from error
    with client, parallel_config(backend="dask", n_jobs=-1):
        say(f"Using {len(client.nthreads())} workers of {address}")
        yield
