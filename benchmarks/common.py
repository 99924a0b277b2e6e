"""What every benchmark shares."""

import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import psutil


class Row(NamedTuple):
    """One line of a table. Only the accuracy benchmarks have targets."""

    case: str
    measured: str
    target: str = ""
    met: bool | None = None


class Cost(NamedTuple):
    """Of a whole command, with its worker processes."""

    wall_s: float
    cpu_s: float
    peak_gb: float
    output: str


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of some calls, after one that warms the caches."""
    work()
    return min(seconds(work) for _ in range(repeats))


def seconds(work: Callable[[], object]) -> float:
    """The wall time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_row(case: str, took_s: float) -> Row:
    return Row(case, f"{took_s:.2f} s")


def speed_up_row(case: str, slow_s: float, quick_s: float) -> Row:
    return Row(case, f"{slow_s / quick_s:.3g} × ({quick_s:.3g} s against {slow_s:.3g} s)")


def run_rfdb(*arguments: object, **variables: str) -> Cost:
    return run_python("-m", "rfdb", *arguments, **variables)


def run_python(*arguments: object, **variables: str) -> Cost:
    """Python's bytecode is cached, as pip leaves it, however this environment was installed."""
    environment = {"PYTHONPYCACHEPREFIX": _bytecode_folder().name} | dict(os.environ) | variables
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, *map(str, arguments)]
    sizes, finished = [0], threading.Event()
    start_s, start_cpu_s = time.perf_counter(), _children_cpu_s()
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        threading.Thread(target=_sample_memory, args=(process.pid, sizes, finished)).start()
        try:
            output = process.communicate()[0]
        finally:
            finished.set()
    wall_s = time.perf_counter() - start_s
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{output}")
    return Cost(wall_s, _children_cpu_s() - start_cpu_s, max(sizes) / 1e9, output)


@cache
def _bytecode_folder() -> tempfile.TemporaryDirectory:
    return tempfile.TemporaryDirectory()


def _children_cpu_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _sample_memory(process_id: int, sizes: list[int], finished: threading.Event) -> None:
    while not finished.wait(0.2):
        with suppress(psutil.Error):
            parent = psutil.Process(process_id)
            sizes.append(sum(each.memory_info().rss for each in (parent, *parent.children(True))))
