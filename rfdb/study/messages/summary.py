"""What a verb gives back when it has done some work."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rfdb.catalog.report import overview
from rfdb.catalog.rf import outcomes
from rfdb.stages import pipeline
from rfdb.stages.context import Context
from rfdb.study.messages.findings import findings
from rfdb.wording import agreeing, counted

_NOTHING_LOST = ("doubtful_field", "companion")


@dataclass(frozen=True, repr=False, kw_only=True)
class _State:
    """Of the whole catalog, whatever the verb was narrowed to."""

    skipped: dict[str, int] = field(default_factory=dict)  # station-event pairs, by reason
    skipped_files: dict[str, int] = field(default_factory=dict)  # or parts of files, by reason
    grades: dict[str, int] = field(default_factory=dict)  # stations
    settings: list[str] = field(default_factory=list)  # those that differ from the defaults
    _findings: list[str] = field(default_factory=list)

    def _lines(self) -> list[str]:
        left_out = {k: n for k, n in self.skipped_files.items() if k not in _NOTHING_LOST}
        doubts = {k: n for k, n in self.skipped_files.items() if k == "doubtful_field"}
        counts = (
            ("Skipped:", self.skipped, "station-event pairs: see `rfdb why NET.STA`"),
            ("Left out:", left_out, "files, or parts of them: see `rfdb why`"),
            ("Doubts:", doubts, "in files that were read: see `rfdb why`"),
            ("Grades:", self.grades, "believe A and B; C is in doubt, and X is no answer"),
        )
        lines = [
            f"{label:11}{', '.join(f'{n:,} {name}' for name, n in each.items())} ({hint})"
            for label, each, hint in counts
            if each
        ]
        lines += [f"Settings:  {' '.join(self.settings)}"] * bool(self.settings)
        return lines + self._findings


@dataclass(frozen=True, repr=False)
class Summary(_State):
    """What a verb did, and the state of the whole catalog. It prints as a short report.

    Attributes
    ----------
    done : dict
        The work that was done, as counts by their labels.
    notes : list of str
        Remarks and warnings.
    catalog, site : Path or None
        The catalog's file, and the site's first page if it was written.
    skipped : dict
        The pairs of a station and an event that gave no RF, counted by reason.
    skipped_files : dict
        The files, or parts of files, that were left out or doubted, counted by reason.
    grades : dict
        The number of stations with each grade.
    settings : list of str
        The settings that differ from the defaults.
    """

    done: dict[str, int]
    notes: list[str] = field(default_factory=list)
    catalog: Path | None = None
    site: Path | None = None

    def __repr__(self) -> str:
        lines = [*(_counted(self.done) or ["Nothing new to do."]), *self._lines()]
        lines += [note for note in self.notes if note not in self._findings]
        if self.catalog:
            lines.append(f"Catalog:   {self.catalog}")
        if self.site:
            lines.append(f"Site:      {self.site}")
        return "\n".join(lines)


@dataclass(frozen=True, repr=False)
class Status(_State):
    """What a catalog holds, and what is out of date. It prints as a short report.

    Attributes
    ----------
    holdings : dict
        The number of files, events, stations, RFs and other results.
    stale : dict
        The units of work that the next run will do, by stage.
    earlier : dict
        The number of results that an earlier version's method made, by stage.
    notes, skipped, skipped_files, grades, settings
        As in a `Summary`.
    """

    holdings: dict[str, int]
    stale: dict[str, int]
    notes: list[str]
    earlier: dict[str, int] = field(default_factory=dict)

    def __repr__(self) -> str:
        stale = ", ".join(f"{stage} ({count:,})" for stage, count in self.stale.items())
        last = f"Stale:     {stale}; `rfdb run` updates them" if stale else "All is up to date."
        if self.earlier and not stale:
            last = "Nothing else is stale."
        return "\n".join([*_counted(self.holdings), *self._lines(), *self.notes, last])


def _counted(counts: dict[str, int]) -> list[str]:
    return [f"{count:>9,}  {agreeing(count, label)}" for label, count in counts.items()]


def summarise(context: Context, site: Path | None = None) -> Summary:
    """The summary of what has been done in this context."""
    earlier = _earlier_in_words(pipeline.earlier_results(context.catalog))
    notes = [*context.tally.notes, *_remarks(context), *earlier]
    done = dict(context.tally.counts)
    if not overview.has_earthquakes(context.catalog):
        done.pop("results updated", None)  # Each says only that its station has no RF.
    return Summary(done, notes, context.catalog.path, site, **_state(context))


def status_of(context: Context, stale: dict[str, int]) -> Status:
    holdings = overview.holdings(context.catalog)
    if (unused := outcomes.count_unused(context.catalog)) > 0:
        holdings["RFs not used"] = unused
    earlier = pipeline.earlier_results(context.catalog)
    by_stage: Counter[str] = Counter()
    for each in earlier:
        by_stage[each.stage.name] += each.total
    notes = [*_remarks(context), *_earlier_in_words(earlier)]
    return Status(holdings, stale, notes, dict(by_stage), **_state(context))


def _earlier_in_words(earlier: Sequence[pipeline.EarlierResults]) -> list[str]:
    by_version = defaultdict(list)
    for each in earlier:
        by_version[each.version].append(counted(each.total, each.stage.results))
    return [
        f"Earlier:   {', '.join(counts)}, from an earlier method (rfdb {version}). `rfdb run` "
        "redoes those whose files it can read, and keeps the rest."
        for version, counts in by_version.items()
    ]


def _state(context: Context) -> dict[str, Any]:
    return {
        "skipped": outcomes.skipped_pairs(context.catalog),
        "skipped_files": outcomes.skipped_files(context.catalog),
        "grades": overview.grade_counts(context.catalog),
        "settings": context.settings.differences(),
        "_findings": findings(context.catalog),
    }


def _remarks(context: Context) -> list[str]:
    names = (each.partition("=")[0].rpartition(":")[2] for each in context.settings.differences())
    changes_rfs = any(name.startswith(("rf.", "orientation.")) for name in names)
    if changes_rfs and outcomes.uses_imports(context.catalog):
        return [
            "Imported RFs are not remade: the rf and orientation settings do nothing to them, "
            "but rf.gauss_a chooses among their sets."
        ]
    return []
