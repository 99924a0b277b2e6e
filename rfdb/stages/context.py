"""What every stage is given."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import chain
from typing import Any, TypeVar

from rfdb.catalog.connection import Catalog
from rfdb.catalog.joint.fits import crustal_vp
from rfdb.catalog.state import Station, all_stations, find_settings, load_settings, store_settings
from rfdb.settings.values import Settings
from rfdb.stages.method import Stage
from rfdb.stages.parallel.reading import ReadingTask, in_groups, station_share
from rfdb.stages.parallel.workers import Result, Task, Workers

Item = TypeVar("Item")
_GROUPS_A_JOB = 4  # of short tasks, so that the processes finish at about the same time


@dataclass(frozen=True)
class Scope:
    """The stations and event times that a command is narrowed to. Names may hold * and ?."""

    stations: tuple[str, ...] = ()  # NET.STA or STA
    networks: tuple[str, ...] = ()
    since: float | None = None  # POSIX seconds
    until: float | None = None

    def has_station(self, network: str, station: str) -> bool:
        names = (f"{network}.{station}", station)
        return _matches(self.networks, (network,)) and _matches(self.stations, names)

    def has_time(self, time: float | None) -> bool:
        if time is None:
            return self.since is None and self.until is None
        return (self.since is None or time >= self.since) and (
            self.until is None or time < self.until
        )


def _matches(patterns: tuple[str, ...], names: tuple[str, ...]) -> bool:
    return not patterns or any(
        name == pattern or fnmatchcase(name, pattern) for pattern in patterns for name in names
    )


@dataclass
class Tally:
    """What a command did, for its closing summary."""

    counts: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def add(self, label: str, count: int = 1) -> None:
        """Count work that was done, under a label such as "RFs computed"."""
        if count:
            self.counts[label] += count

    def note(self, sentence: str) -> None:
        """Tell the user something, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)


@dataclass
class Context:
    catalog: Catalog
    settings: Settings
    workers: Workers = field(default_factory=Workers)
    scope: Scope = Scope()
    tally: Tally = field(default_factory=Tally)
    read_only: bool = False
    redo: frozenset[str] = frozenset()  # stages to compute again although they are not stale
    has_new_settings: bool = False  # whether this command changed any
    _settings_ids: dict[tuple[str, str, int], int] = field(default_factory=dict)
    _joint_vp: dict[str, tuple[float, float]] | None = None  # and its error, by station

    def stations(self) -> list[Station]:
        """The stations in scope, by name."""
        stations = all_stations(self.catalog)
        return [each for each in stations if self.scope.has_station(each.network, each.station)]

    def station_settings(self, name: str) -> Settings:
        """With the Vp of the joint inversion if that is asked for, unless the user gave one."""
        if self._joint_vp is None:
            self.take_joint_vp()
        settings, changes = self.settings.for_station(name), self.settings.changes
        if not self._joint_vp or name not in self._joint_vp or f"{name}:hk.vp_km_s" in changes:
            return settings
        vp_km_s, error_km_s = self._joint_vp[name]
        return Settings(settings.changes | {"hk.vp_km_s": vp_km_s, "hk.vp_err_km_s": error_km_s})

    def take_joint_vp(self) -> bool:
        """Read each station's Vp afresh, and tell whether any has changed."""
        before = self._joint_vp
        self._joint_vp = crustal_vp(self.catalog) if self.settings["joint.gives_vp"] else {}
        if has_changed := before not in (None, self._joint_vp):
            self._settings_ids.clear()
        return has_changed

    def settings_id(self, stage: Stage, station_name: str = "", earlier_id: int = 0) -> int:
        """The id of a stage's settings at a station. When read-only, 0 if they are new.

        `earlier_id` is that of the settings which made its input. They may not be those in force.
        """
        settings = self.station_settings(station_name)
        key = (stage.name, "" if settings is self.settings else station_name, earlier_id)
        if key not in self._settings_ids:
            source = load_settings(self.catalog, earlier_id) if earlier_id else settings
            values = {name: source[name] for each in stage.earlier for name in each.own_settings}
            values |= {name: settings[name] for name in stage.own_settings}
            look_up = find_settings if self.read_only else store_settings
            self._settings_ids[key] = look_up(self.catalog, stage.name, values) or 0
        return self._settings_ids[key]

    def redoes(self, stage: Stage) -> bool:
        return stage.name in self.redo

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Iterable[Task],
        label: str,
        total: int | None = None,
        local: bool = False,
        holds_gil: bool = False,
    ) -> Iterator[Result]:
        """`function` of each task, in order, on the workers, with a progress bar.

        `tasks` may be a generator that reads the catalog: it runs in the calling thread.
        `local` keeps the work off a cluster. `holds_gil` sends it to processes, not threads.
        """
        total = len(tasks) if isinstance(tasks, Sized) else total
        return self.track(self.workers.map(function, tasks, local, holds_gil), label, total)

    def map_reading(
        self, function: Callable[[Catalog, Task], Result], keys: Sequence[Task]
    ) -> Iterator[Result]:
        """`function(catalog, key)` of each key, in order, on this machine's processes.

        It is for short work that is mostly reading. What it reads must be committed, and must not
        change until its result has been taken.
        """
        share = station_share(len(keys), _GROUPS_A_JOB * self.workers.jobs)
        return self._map_reading(function, None, in_groups(keys, lambda _: share))

    def map_stored(
        self,
        read: Callable[[Catalog, Any], Task],
        function: Callable[[Task], Result],
        keys: Iterable[Any],
        share: Callable[[Any], float] = lambda _: 1,
    ) -> Iterator[Result]:
        """Likewise for long work, on the task that `read(catalog, key)` gives for each key.

        Keys go to a process in groups whose shares add up to 1. A cluster cannot open the catalog,
        so its tasks are read here.
        """
        if self.workers.scheduler:
            return self.workers.map(function, (read(self.catalog, key) for key in keys))
        return self._map_reading(read, function, in_groups(keys, share))

    def _map_reading(self, read: Any, then: Any, groups: Iterable[Sequence[Any]]) -> Iterator[Any]:
        self.catalog.start_log()  # Without it, readers and the writer would wait for each other.
        task = ReadingTask(self.catalog.path, self.catalog, read, then)
        return chain.from_iterable(self.workers.map(task, groups, local=True, holds_gil=True))

    def track(self, items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
        """The items, with a progress bar if standard error is a terminal."""
        total = len(items) if isinstance(items, Sized) else total
        if total == 0 or not sys.stderr.isatty():
            yield from items
            return
        from rich.console import Console
        from rich.progress import track

        yield from track(items, label, total, console=Console(stderr=True), transient=True)
