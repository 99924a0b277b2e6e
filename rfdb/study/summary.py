"""What a verb gives back when it has done some work."""

from dataclasses import dataclass, field
from pathlib import Path

from rfdb.catalog import overview
from rfdb.stages.context import Context


@dataclass(frozen=True, repr=False)
class Summary:
    """What was done, what was skipped and why, and where to look. It prints as a short report."""

    done: dict[str, int]
    notes: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)  # those that differ from the defaults
    skipped: dict[str, int] = field(default_factory=dict)  # by reason, in the whole catalog
    grades: dict[str, int] = field(default_factory=dict)  # stations, in the whole catalog
    catalog: Path | None = None
    site: Path | None = None

    def __repr__(self) -> str:
        lines = _counted(self.done) or ["Nothing new to do."]
        lines += _state(self.skipped, self.grades, self.settings) + self.notes
        if self.catalog:
            lines.append(f"Catalog:   {self.catalog}")
        if self.site:
            lines.append(f"Site:      {self.site}")
        return "\n".join(lines)


@dataclass(frozen=True, repr=False)
class Status:
    """What a catalog holds and what is stale. It prints as a short report."""

    holdings: dict[str, int]
    stale: dict[str, int]  # units of work by stage
    settings: list[str]
    skipped: dict[str, int]
    grades: dict[str, int]

    def __repr__(self) -> str:
        stale = ", ".join(f"{stage} ({count:,})" for stage, count in self.stale.items())
        last = f"Stale:     {stale}; `rfdb run` updates them" if stale else "All is up to date."
        state = _state(self.skipped, self.grades, self.settings)
        return "\n".join([*_counted(self.holdings), *state, last])


def _counted(counts: dict[str, int]) -> list[str]:
    return [f"{count:>9,}  {label}" for label, count in counts.items()]


def _state(skipped: dict[str, int], grades: dict[str, int], settings: list[str]) -> list[str]:
    def listed(counts: dict[str, int]) -> str:
        return ", ".join(f"{count:,} {name}" for name, count in counts.items())

    lines = []
    if skipped:
        lines.append(f"Skipped:   {listed(skipped)} (see `rfdb why NET.STA`, or the view skipped)")
    if grades:
        lines.append(f"Grades:    {listed(grades)}")
    if settings:
        lines.append(f"Settings:  {' '.join(settings)}")
    return lines


def summarise(context: Context, site: Path | None = None) -> Summary:
    """The summary of what has been done in this context."""
    catalog = context.catalog
    return Summary(
        dict(context.tally.counts),
        context.tally.notes,
        context.settings.differences(),
        overview.skip_counts(catalog),
        overview.grade_counts(catalog),
        catalog.path,
        site,
    )
