"""A study's runs, carried out here or by joblib's workers."""

import math
import pickle
import sys
import time
import warnings
from collections.abc import Generator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import lru_cache

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

from setopt._arrays import Array
from setopt.plan import Settings
from setopt.problem import Problem
from setopt.result import Result, Status
from setopt.solver import minimize

Key = tuple[str, int]  # A method's label and a start's index.


@dataclass(frozen=True, eq=False)
class Job:
    """What all runs share. It is pickled once for each batch of runs."""

    problem: Problem
    settings: Settings

    # One tuple, not three arguments: Dask would park a large array argument on a single worker, and
    # lose it with that worker.
    def __call__(self, task: tuple[str, int, Array]) -> tuple[Key, Result]:
        label, index, x0 = task
        with _one_blas_thread():
            began = time.process_time()
            try:
                return (label, index), minimize(self.problem, x0, **self.settings[label])
            except (Exception, SystemExit) as error:
                return (label, index), _failure(x0, error, time.process_time() - began)


def _failure(x0: Array, error: BaseException, cpu_time: float) -> Result:
    return Result(
        x=np.array(x0),
        fun=np.empty((0, 0)),
        status=Status.ERROR,
        message=f"{type(error).__name__}: {error}",
        nit=0,
        nfev=0,
        njev=0,
        stationarity=math.nan,
        restarts=0,
        cpu_time=cpu_time,
    )


def check_sendable(job: Job, n_jobs: int | None) -> None:
    """Refuse a job that can't reach the workers. Under Dask, joblib would wait for it for ever."""
    backend, default = joblib.parallel.get_active_backend()
    if getattr(backend, "uses_threads", False) or backend.effective_n_jobs(n_jobs or default or 1) == 1:
        return
    try:
        pickled = pickle.dumps(joblib.wrap_non_picklable_objects(job))
    except Exception as error:
        raise TypeError(
            f"the problem, a rule or the callback can't be sent to other processes ({error}). "
            "Open files and connections inside the function, or use n_jobs=1 (--n-jobs 1)."
        ) from error
    if "dask" in type(backend).__module__:
        (cause,) = joblib.Parallel(n_jobs)([(_cause_of_not_loading, ((pickled,),), {})])
        if cause:
            raise ValueError(f"the workers can't load the problem ({cause}). Install its modules on them.")


def _cause_of_not_loading(task: tuple[bytes]) -> str | None:
    try:
        pickle.loads(task[0])
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return None


def run_all(
    job: Job, starts: Array, keys: list[Key], n_jobs: int | None
) -> Generator[tuple[Key, Result], None, None]:
    """Yield each run as it finishes, in any order."""
    if not keys:
        return
    # Workers share large arrays through a file. Copy-on-write lets a function still use one as its buffer.
    parallel = joblib.Parallel(n_jobs, return_as="generator_unordered", mmap_mode="c")
    with _one_blas_thread():  # Runs on threads would restore the limit in the wrong order.
        finished = parallel((job, ((label, index, starts[index]),), {}) for label, index in keys)
        try:
            for run in finished:  # noqa: UP028 - "yield from" would close it before the warning is silenced.
                yield run
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib objects to being stopped early.
                finished.close()


def _one_blas_thread() -> AbstractContextManager[object]:
    """A sum split among threads rounds differently, so the results would depend on ``n_jobs``."""
    return _libraries(len(sys.modules)).limit(limits=1, user_api="blas")


@lru_cache(maxsize=1)
def _libraries(modules_loaded: int) -> ThreadpoolController:
    """Finding the libraries takes longer than a short run, so it is repeated only after an import."""
    return ThreadpoolController()
