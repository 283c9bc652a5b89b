"""Spread replicates over local cores or a Dask cluster."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

from joblib import Parallel, delayed


def on_cores(
    function: Callable[..., Any], tasks: Sequence[tuple], n_jobs: int
) -> Generator[Any, None, None]:
    """Start the tasks in order, and yield each result as soon as it is ready."""
    parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    yield from parallel(delayed(function)(*task) for task in tasks)


def on_cluster(
    function: Callable[..., Any], tasks: Sequence[tuple], scheduler: str
) -> Generator[Any, None, None]:
    """Do the same on Dask, whose scheduler repeats the tasks of a lost worker."""
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise ImportError(
            'scheduler= needs Dask. In the project folder, run pip install ".[dask]", '
            "or leave scheduler out to use this machine's cores."
        ) from error
    with Client(scheduler, set_as_default=False) as client:
        futures = [
            client.submit(function, *task, pure=False, priority=-position)
            for position, task in enumerate(tasks)
        ]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
            future.release()
