"""Asking why, overruling rfdb, and taking things out."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import rfdb
from rfdb.cli.options import command
from rfdb.errors import UsageError

Reason = Annotated[str, Option(metavar="TEXT", help="Why: every decision needs one.")]


@command()
def why(
    study: "rfdb.Study",
    station: Annotated[
        str | None, Argument(metavar="NET.STA", help="The station; without one, the files.")
    ] = None,
) -> object:
    """Tell what became of each event at a station, or why files were skipped."""
    return study.why(station)


@command()
def flag(
    study: "rfdb.Study",
    station: Annotated[
        str | None, Argument(metavar="NET.STA", help="The station; by default every one.")
    ] = None,
    event: Annotated[
        str | None, Option(metavar="TIME", help="The origin time; by default every event.")
    ] = None,
    rf: Annotated[str | None, Option(metavar="N", help="One RF, as `why` numbers it.")] = None,
    phase: Annotated[str | None, Option(metavar="P|PP|S", help="Only this phase.")] = None,
    accept: Annotated[bool, Option("--accept/--reject", help="What to do with them.")] = False,
    reason: Reason = "",
    file: Annotated[Path | None, Option(metavar="CSV", help="Apply a table of decisions.")] = None,
    show: Annotated[bool, Option("--list", help="List the flags and picks.")] = False,
    undo: Annotated[int | None, Option(metavar="N", help="Take back a flag or a pick.")] = None,
) -> object:
    """Reject or accept RFs, whatever quality control says."""
    if sum(map(bool, (station or event or rf, file, show, undo is not None))) != 1:
        raise UsageError("Give one of: a station, --event or --rf; --file; --list; --undo.")
    if show:
        return "\n".join(map(_described, study._decision_rows())) or "There are no decisions."
    if undo is not None:
        return study.undo(undo)
    if file:
        return study.flag_from(file)
    return study.flag(station, reason=reason, event=event, rf=rf, phase=phase, accept=accept)


def _described(row: dict[str, Any]) -> str:
    station = ".".join(filter(None, (row["network"], row["station"]))) or "every station"
    if row["action"] == "pick":
        what = f"H {row['h_km']:g} km" + (f", Vp/Vs {row['vpvs']:g}" if row["vpvs"] else "")
    else:
        what = row["event_time"] or (f"RF {row['rf']}" if row["rf"] else "every event")
        what += f" {row['phase']}" if row["phase"] else ""
    start = f"{row['id']:>4}  {row['made_at'][:10]}  {row['action']:6}"
    return f"{start}  {station}, {what}: {row['reason']}"


@command()
def pick(
    study: "rfdb.Study",
    station: Annotated[str, Argument(metavar="NET.STA", help="The station.")],
    h_km: Annotated[float, Argument(metavar="H_KM", help="The crust's thickness, roughly.")],
    vpvs: Annotated[float | None, Option(metavar="RATIO", help="Its Vp/Vs, roughly.")] = None,
    reason: Reason = "",
) -> object:
    """Choose a station's crust by hand.

    `flag --list` and `flag --undo` cover picks too.
    """
    return study.pick(station, h_km, vpvs, reason=reason)


@command()
def remove(
    study: "rfdb.Study",
    station: Annotated[
        list[str] | None, Option(metavar="NET.STA", help="A station. Repeatable.")
    ] = None,
    event: Annotated[
        list[str] | None, Option(metavar="TIME", help="An event, by origin time. Repeatable.")
    ] = None,
    file: Annotated[
        list[Path] | None, Option(metavar="PATH", help="What a file or folder gave. Repeatable.")
    ] = None,
    undo: Annotated[bool, Option("--undo", help="Bring back all that was removed.")] = False,
) -> object:
    """Take a station, an event or a file out of the catalog. No file is deleted."""
    if undo and (station or event or file):
        raise UsageError("--undo brings back everything: give it alone.")
    return study.restore() if undo else study.remove(station=station, event=event, file=file)
