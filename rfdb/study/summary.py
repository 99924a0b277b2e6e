"""What a verb gives back when it has done some work."""

from dataclasses import dataclass, field
from pathlib import Path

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
        lines = [f"{count:>9,}  {label}" for label, count in self.done.items()]
        lines = lines or ["Nothing new to do."]
        if self.skipped:
            reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.skipped.items())
            lines.append(f"Skipped:   {reasons} (see `rfdb why NET.STA`, or the view `skipped`)")
        if self.grades:
            grades = ", ".join(f"{count:,} {grade}" for grade, count in self.grades.items())
            lines.append(f"Grades:    {grades}")
        if self.settings:
            lines.append(f"Settings:  {' '.join(self.settings)}")
        lines += self.notes
        if self.catalog:
            lines.append(f"Catalog:   {self.catalog}")
        if self.site:
            lines.append(f"Site:      {self.site}")
        return "\n".join(lines)


def summarise(context: Context, site: Path | None = None) -> Summary:
    """The summary of what has been done in this context."""
    return Summary(
        dict(context.tally.counts),
        context.tally.notes,
        context.settings.differences(),
        catalog=context.catalog.path,
        site=site,
    )
