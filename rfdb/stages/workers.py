"""Running pure tasks on threads, on processes or on a Dask cluster."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from rfdb.errors import RfdbError

Task = TypeVar("Task")
Result = TypeVar("Result")
_CONNECT_TIMEOUT_S = 20


def available_cores() -> int:
    """The cores that this process may use, which a batch system may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """Threads by default, as the kernels release the GIL. No pool needs a `__main__` guard."""

    def __init__(
        self, jobs: int | None = None, scheduler: str | None = None, processes: bool = False
    ) -> None:
        self.jobs = jobs or available_cores()
        self.scheduler, self.processes = scheduler, processes

    def for_interpreted_work(self, is_long: bool) -> "Workers":
        """For tasks of many small NumPy calls, on which threads only fight over the GIL.

        Processes take a second or two to start, so short work is left to one thread.
        """
        if is_long and self.jobs > 1:
            return Workers(self.jobs, self.scheduler, processes=True)
        return Workers(1, self.scheduler)

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task], local: bool = False
    ) -> Iterator[Result]:
        """Results in the order of the tasks, which are drawn only a few ahead to bound memory."""
        pool = self._processes if self.processes else self._threads
        pool = self._cluster if self.scheduler and not local else pool
        with ExitStack() as stack:
            pending: deque[Any] = deque()
            submit = None
            for task in tasks:
                if submit is None:
                    submit, ahead = stack.enter_context(pool())
                pending.append(submit(function, task))
                if len(pending) > ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    @contextmanager
    def _processes(self) -> Iterator[tuple[Callable[..., Any], int]]:
        from loky import BrokenProcessPool, ProcessPoolExecutor

        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        pool = ProcessPoolExecutor(
            self.jobs, initializer=_follow_parent, initargs=(os.getpid(),), env=one_thread
        )
        try:
            yield pool.submit, 4 * self.jobs
        except BrokenProcessPool as error:
            raise RfdbError(
                "A worker process died: run again, with a smaller --jobs if memory is short. "
                "Finished work is kept."
            ) from error
        finally:
            pool.shutdown(kill_workers=True)

    @contextmanager
    def _threads(self) -> Iterator[tuple[Callable[..., Any], int]]:
        from concurrent.futures import ThreadPoolExecutor

        from threadpoolctl import threadpool_limits

        pool = ThreadPoolExecutor(self.jobs)
        try:
            with threadpool_limits(1):
                yield pool.submit, 4 * self.jobs
        finally:
            pool.shutdown(cancel_futures=True)

    @contextmanager
    def _cluster(self) -> Iterator[tuple[Callable[..., Any], int]]:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise RfdbError("--scheduler needs Dask: install rfdb's extra [cluster].") from None
        try:
            client = Client(self.scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RfdbError(
                f"No Dask scheduler answers at {self.scheduler}: check the address."
            ) from error

        def submit(function: Callable[[Any], Any], task: Any) -> Any:
            # Bound together, so that Dask does not search the task for keys and futures.
            return client.submit(_Call(function, task), pure=False)

        with client:
            try:
                yield submit, 4 * max(self.jobs, sum(client.nthreads().values()))
            except KilledWorker as error:
                raise RfdbError(
                    "A task killed several Dask workers in turn: give them more memory and run "
                    "again. Finished work is kept."
                ) from error


def _follow_parent(parent_id: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent_id:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent_id:  # On Windows a launcher stands between.
        threading.Thread(target=watch, daemon=True).start()


class _Call:
    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task = function, task

    def __call__(self) -> Any:
        return self.function(self.task)
