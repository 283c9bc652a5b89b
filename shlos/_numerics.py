"""What several layers share in their numerical work: sums, threads and progress."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any

import numpy as np
from joblib import Parallel
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

BLOCK_ENTRIES = 2**18  # a block of rows of this size stays in the processor's cache
THREADED_WORK = 2e9  # rows x columns^2 from which BLAS threads pay for themselves
NORMAL_IQR = 1.349  # the interquartile range of a standard normal
PATIENCE = 2  # seconds before a bar appears unasked, so that quick work stays quiet

_LOCK, _LIMITS = Lock(), list[Any]()
_controller = cache(ThreadpoolController)  # finding the libraries is slow
if hasattr(os, "register_at_fork"):  # a child must not inherit a lock that is held
    os.register_at_fork(before=_LOCK.acquire, after_in_parent=_LOCK.release)
    os.register_at_fork(after_in_child=_LOCK.release)


def row_blocks(n_rows: int, n_columns: int, least: int = 512) -> Iterator[slice]:
    """Cut the rows into blocks, so that no temporary is as large as the data."""
    height = max(BLOCK_ENTRIES // max(n_columns, 1), least)
    return (slice(top, top + height) for top in range(0, n_rows, height))


def winsorize(y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Clip responses that lie far beyond the central 80%.

    The check loss ignores how far away a wild value is. The least-squares fits that
    provide its starting point and its scales would not.
    """
    low, high = (weighted_quantile(y, p, weights) for p in (0.1 + 1e-9, 0.9 - 1e-9))
    reach = 3 * (high - low)
    return np.clip(y, low - reach, high + reach) if reach > 0 else y


def weighted_quantile(values: np.ndarray, share: float, weights: np.ndarray) -> float:
    """Return a quantile, taking the middle of a tie so that rounding cannot tip it."""
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    shares = np.clip([share - 1e-10, share + 1e-10], 1e-300, 1) * reached[-1]
    return float(values[order[np.searchsorted(reached, shares)]].mean())


@contextmanager
def blas_threads(n_rows: int, n_columns: int) -> Iterator[None]:
    """Hold BLAS to one thread, unless the problem is large enough to gain from more.

    The limit belongs to the whole process. If each thread put back what it had found,
    one that entered second and left last would put back the limit itself. So each
    undoes the latest limit, and the last to leave restores what the first had found.
    """
    if n_rows * n_columns**2 >= THREADED_WORK:
        yield
        return
    with _LOCK:
        _LIMITS.append(_controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _LOCK:
            _LIMITS.pop().restore_original_limits()


def in_parallel(jobs: Iterable[Any], n_jobs: int | None, ordered: bool = True) -> Any:
    """Run joblib's delayed calls, and yield each result as soon as possible."""
    options: dict[str, Any] = dict(return_as="generator")
    if not ordered:
        options = dict(return_as="generator_unordered", batch_size=1)
    try:
        runner = Parallel(n_jobs, **options)
    except ValueError:  # "multiprocessing" would hold every result back until the end
        runner = Parallel(n_jobs, backend="loky", **options)
    yield from runner(jobs)


def progress_bar(progress: bool | None, task: str, unit: str, total: int = 0) -> tqdm:
    """Return a bar that shows at once (True), never (False) or on long work (None)."""
    return tqdm(
        total=total,
        desc=task,
        unit=unit,
        disable=progress is not None and not progress,
        delay=0 if progress else PATIENCE,
        leave=False,
    )
