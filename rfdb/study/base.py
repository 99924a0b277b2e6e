"""What all of a study's verbs share: opening its catalog with the right settings and scope."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, TypedDict, Unpack

from rfdb.catalog.access.opening import open_for_reading, open_for_writing
from rfdb.errors import UsageError
from rfdb.stages.context import Context, Scope
from rfdb.stages.parallel.workers import Workers
from rfdb.study.configuration import remembered_settings, resolve_settings

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike] | None


class Narrowing(TypedDict, total=False):
    """Keywords that narrow a verb. Names may hold * and ?; `until` is exclusive."""

    station: str | Iterable[str] | None
    network: str | Iterable[str] | None
    since: str | date | None
    until: str | date | None


class Options(TypedDict, total=False):
    """Keywords of every verb that computes. The catalog remembers the first four."""

    settings: Mapping[str, Any] | None
    preset: str | None
    reset: bool
    unset: str | Iterable[str] | None
    jobs: int | None
    scheduler: str | None


class NarrowedOptions(Options, Narrowing, total=False):
    pass


class StudyBase:
    def __init__(self, path: PathLike | None = None) -> None:
        given = path or os.environ.get("RFDB_DB") or "catalog.db"
        self.path = Path(given).expanduser().resolve()

    @contextmanager
    def _writing(
        self, create: bool = False, **options: Unpack[NarrowedOptions]
    ) -> Iterator[Context]:
        """The one writer's context, with any new settings checked and remembered."""
        _check_keywords(options, NarrowedOptions)
        scope, jobs = _scope(options), options.get("jobs")
        if jobs is not None and jobs < 1:
            raise UsageError(f"--jobs cannot be {jobs}: give 1 or more.")
        unset = options.get("unset") or ()
        changes = (
            options.get("settings"),
            options.get("preset"),
            options.get("reset", False),
            [unset] if isinstance(unset, str) else list(unset),
        )
        if not self.path.exists():
            resolve_settings({}, self.path.parent, *changes)  # A bad one leaves no file behind.
        with open_for_writing(self.path, create) as catalog:
            before = remembered_settings(catalog)
            settings, memory = resolve_settings(before, catalog.folder, *changes)
            catalog.remember("settings", memory)
            is_new = memory["values"] != before.get("values", {})
            with closing(Workers(jobs, options.get("scheduler"))) as workers:
                yield Context(catalog, settings, workers, scope, has_new_settings=is_new)

    @contextmanager
    def _reading(self, **narrowing: Unpack[Narrowing]) -> Iterator[Context]:
        """A read-only context, which no writer blocks."""
        _check_keywords(narrowing, Narrowing)
        with open_for_reading(self.path) as catalog:
            settings, _ = resolve_settings(remembered_settings(catalog), catalog.folder)
            yield Context(catalog, settings, scope=_scope(narrowing), read_only=True)


def as_paths(paths: Paths) -> list[Path]:
    """One path, several or none, as absolute paths."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths or []
    return [Path(path).expanduser().absolute() for path in given]


def posix_time(moment: Any) -> float | None:
    """Seconds since 1970 of an ISO 8601 text, a date, a datetime or ObsPy's UTCDateTime."""
    if moment is None:
        return None
    text = str(moment).strip()
    try:
        parsed = datetime.fromisoformat(text + {4: "-01-01", 7: "-01"}.get(len(text), ""))
        return (parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)).astimezone(UTC).timestamp()
    except (ValueError, OverflowError):
        raise UsageError(
            f"{text!r} is not a time: write it as 2021-03-04 or 2021-03-04T05:06:07."
        ) from None


def _scope(narrowing: Narrowing) -> Scope:
    def names(given: str | Iterable[str] | None) -> tuple[str, ...]:
        lists = [given] if isinstance(given, str) else given or ()
        typed = [name.strip() for text in lists for name in text.split(",")]
        return tuple(dict.fromkeys([*typed, *map(str.upper, typed)]))

    return Scope(
        names(narrowing.get("station")),
        names(narrowing.get("network")),
        posix_time(narrowing.get("since")),
        posix_time(narrowing.get("until")),
    )


def _check_keywords(given: Mapping[str, Any], allowed: type) -> None:
    for name in given.keys() - allowed.__annotations__.keys():
        raise TypeError(f"unexpected keyword {name!r}: use {', '.join(allowed.__annotations__)}")
