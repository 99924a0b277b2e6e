"""Processes that help the calling one with tasks on which threads would fight over the GIL.

The caller works too, so nothing ever waits for a helper to start.
"""

import gc
import logging
import os
import shutil
import signal
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

from rfdb.errors import RfdbError
from rfdb.stages.parallel.memory import keep_freed_memory

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_AHEAD_PER_PROCESS = 8
_PIPE_BYTES = 1 << 20
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Tasks make many rows, and almost no cycles.
_NOT_SENT = object()


@dataclass
class _Slot:
    task: Any
    future: Future


class Helpers:
    """Fresh interpreters, which neither fork the caller nor import its script."""

    def __init__(self, count: int) -> None:
        self._ahead = _AHEAD_PER_PROCESS * (count + 1)
        # Helpers are killed, not asked to leave, so their temporary files are removed for them.
        self._scratch = tempfile.TemporaryDirectory(prefix="rfdb-", ignore_cleanup_errors=True)
        self._processes = ProcessPoolExecutor(
            count, initializer=_start, initargs=(os.getpid(), self._scratch.name), env=_ONE_THREAD
        )
        _widen_pipe(self._processes)
        self._started = self._processes.submit(os.getpid)
        # Tasks queue here, where the caller can take them back. Two senders to a process keep it
        # busy while a result travels.
        self._senders = ThreadPoolExecutor(2 * count, initializer=wait, initargs=([self._started],))

    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        """Results in the order of the tasks."""
        slots: deque[_Slot] = deque()
        try:
            for task in tasks:
                slots.append(_Slot(task, self._senders.submit(self._send, function, task)))
                if len(slots) > self._ahead:
                    yield _first_result(function, slots)
            while slots:
                yield _first_result(function, slots)
        finally:
            for slot in slots:
                slot.future.cancel()

    def close(self) -> None:
        self._senders.shutdown(wait=False, cancel_futures=True)
        self._processes.shutdown(kill_workers=True)
        self._scratch.cleanup()

    def _send(self, function: Callable[[Any], Any], task: Any) -> Any:
        if self._started.exception():  # as where Python is embedded in another program
            return _NOT_SENT
        try:
            return self._processes.submit(function, task).result()
        except BrokenProcessPool as error:
            raise RfdbError(
                "A worker process died: run again, with a smaller --jobs if memory is short. "
                "Finished work is kept."
            ) from error


def _widen_pipe(processes: Any) -> None:
    """A helper stands idle until its whole result is in the pipe, so let one fit.

    Only Linux allows it, and it takes loky's private names. Without it all is a little slower.
    """
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(processes._result_queue._writer, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _first_result(function: Callable[[Any], Any], slots: deque[_Slot]) -> Any:
    """Until it is there, do the tasks that no helper has begun."""
    for slot in slots:
        if slots[0].future.done():
            break
        if slot.future.cancel():
            slot.future = Future()
            slot.future.set_result(function(slot.task))
    first = slots.popleft()
    result = first.future.result()
    return function(first.task) if result is _NOT_SENT else result


def _start(parent_id: int, scratch: str) -> None:
    """Leave Ctrl-C and messages to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.getLogger("rfdb").disabled = True
    tempfile.tempdir = scratch

    def watch() -> None:
        while os.getppid() == parent_id:
            time.sleep(0.5)
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    if os.name == "posix":  # On Windows a launcher stands between.
        threading.Thread(target=watch, daemon=True).start()
    keep_freed_memory()
    gc.disable()
    import rfdb.stages.rf.batches  # noqa: F401 (loaded now, so that it is frozen below)

    gc.freeze()  # loky collects garbage every second, and need not search the modules.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
