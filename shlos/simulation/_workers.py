"""Run tasks on local cores or a Dask cluster, and catch what goes wrong in them."""

import threading
import warnings
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from joblib import delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from shlos._checks import Rule, check, check_arguments
from shlos._numerics import in_parallel

SCHEDULER: Rule = (
    lambda v: v is None or (isinstance(v, str) and v),
    "None or an address such as cluster.scheduler_address",
)
# Warning filters and BLAS limits belong to a whole process, so its threads take turns.
_TURN = threading.RLock()


@dataclass(frozen=True)
class Workers:
    """Where tasks run. Making this checks it, so do that before touching a file."""

    n_jobs: int | None
    scheduler: str | None
    progress: bool

    def __post_init__(self) -> None:
        check_arguments(n_jobs=self.n_jobs)
        check("scheduler", self.scheduler, SCHEDULER)

    def run(self, calls: list[tuple], save: Callable[[Any], int], total: int) -> None:
        """Start each call, a function and its arguments, in order on one BLAS thread.

        This process hands each result to ``save`` as soon as it is ready, and ``save``
        returns the number of problems in it. ``total`` includes calls finished earlier.
        """
        if self.scheduler:
            results = _on_cluster(calls, self.scheduler)
        else:
            jobs = (delayed(_alone)(*call) for call in calls)
            results = in_parallel(jobs, self.n_jobs, ordered=False)
        done, problems = total - len(calls), 0
        bar = tqdm(total=total, initial=done, smoothing=0, disable=not self.progress)
        # threadpoolctl may not let joblib's threads change a limit that is held here.
        with bar, threadpool_limits(1), closing(results):
            for result in results:
                problems += save(result)
                bar.set_postfix(problems=problems, refresh=False)
                bar.update()


def attempt(call: Callable[[], Any]) -> tuple[Any, list[Any]]:
    """Return the result, or None, and the problems: any error, then every warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result, errors = call(), []
        except Exception as error:
            result, errors = None, [error]
    return result, [*errors, *(warning.message for warning in caught)]


def describe(problems: Iterable[Exception]) -> str:
    """Name the different errors and warnings, on one line."""
    texts = dict.fromkeys(f"{type(each).__name__}: {each}" for each in problems)
    return " ".join(" | ".join(texts).split())


def _alone(function: Callable[..., Any], *arguments: Any) -> Any:
    with _TURN, threadpool_limits(1):
        return function(*arguments)


def _on_cluster(calls: list[tuple], scheduler: str) -> Generator[Any, None, None]:
    """Dask's scheduler repeats the tasks of a lost worker."""
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise ImportError(
            'scheduler= needs Dask. In the project folder, run pip install ".[dask]", '
            "or leave scheduler out to use this machine's cores."
        ) from error
    with Client(scheduler, set_as_default=False) as client:
        futures = [
            client.submit(_alone, *call, pure=False, priority=-position)
            for position, call in enumerate(calls)
        ]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
            future.release()
