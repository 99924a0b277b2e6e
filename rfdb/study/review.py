"""Asking why, and taking things out of the catalog."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from rfdb.catalog import maintenance
from rfdb.catalog.ingest import files
from rfdb.errors import RfdbError, UsageError
from rfdb.stages import review
from rfdb.stages.context import Context
from rfdb.stages.ingest.stage import forget_files, ingest, settle
from rfdb.study.base import Paths, as_paths, posix_time
from rfdb.study.decisions import DecisionVerbs, updated
from rfdb.study.messages.summary import Summary
from rfdb.study.messages.why import Account, account_of, account_of_files

_UNDO = "`rfdb remove --undo` brings it back"


class ReviewVerbs(DecisionVerbs):
    def why(self, station: str | None = None) -> Account:
        """Tell what became of each event at a station, or why files were left out.

        Parameters
        ----------
        station : str, optional
            `NET.STA`, or the station's code alone if no other network has it. Without it, the
            account is of the files.

        Returns
        -------
        Account
            The station's result and a line for each event, or a line for each file.

        Raises
        ------
        RfdbError
            If there is no such station.

        Examples
        --------
        >>> print(study.why("SY.PAS").heading)
        SY.PAS...grade A...
        """
        with self._reading() as context:
            if station is None:
                return account_of_files(context.catalog)
            return account_of(context.catalog, review.find_station(context.catalog, station))

    def remove(
        self,
        *,
        station: str | Iterable[str] | None = None,
        event: str | date | Iterable[str | date] | None = None,
        file: Paths = None,
    ) -> Summary:
        """Take stations, events, or what some files gave, out of the catalog.

        No file is deleted. What is removed stays out until a new or changed file holds it, or until
        `restore`.

        Parameters
        ----------
        station : str or list of str, optional
            The stations.
        event : str, datetime or list of them, optional
            The events, by their origin times in UTC, to within a minute.
        file : str, Path or list of them, optional
            The files or folders.

        Returns
        -------
        Summary
            What was done, and the state of the catalog.

        Raises
        ------
        RfdbError
            If nothing is named, or the catalog lacks something that is. Nothing is then removed.

        Examples
        --------
        >>> summary = study.remove(station="SY.PAS")
        >>> "PAS" in study.results().station.tolist()
        False
        """
        if not (station or event or file):
            raise UsageError("Say what to remove: give --station, --event or --file.")
        with self._writing() as context:
            with context.catalog.transaction():
                _remove(context, _listed(station), _listed(event), file)
            return updated(context)

    def restore(self) -> Summary:
        """Bring back all that `remove` took out, by reading its files again.

        Returns
        -------
        Summary
            What was done, and the state of the catalog.

        Examples
        --------
        >>> summary = study.remove(station="SY.PAS")
        >>> summary = study.restore()
        >>> "PAS" in study.results().station.tolist()
        True
        """
        with self._writing() as context:
            ingest(context, [], restore=True)
            return updated(context)


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _remove(context: Context, names: list[str], moments: list[Any], paths: Paths) -> None:
    catalog = context.catalog
    for station in {review.find_station(catalog, name) for name in names}:
        maintenance.remove_station(catalog, station.id, f"{station.name} was removed: {_UNDO}")
        context.tally.add("stations removed")
    for event_id, time in {review.find_event(catalog, posix_time(m) or 0) for m in moments}:
        detail = f"the event of {review.iso_time(time)} was removed: {_UNDO}"
        maintenance.remove_event(catalog, event_id, detail)
        context.tally.add("events removed")
    for path in as_paths(paths):
        known = files.known_files(catalog, files.stored_path(catalog, path))
        if not known:
            raise RfdbError(f"The catalog has no file at {path}: check the path.")
        forget_files(context, [each.id for each in known.values()])
        context.tally.add("files removed", len(known))
    settle(context)
