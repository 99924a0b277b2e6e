"""Asking the catalog."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Unpack

from rfdb.catalog.access.opening import connect_for_reading, open_for_reading
from rfdb.catalog.connection import Parameters, as_database
from rfdb.catalog.user_query import user_query
from rfdb.errors import RfdbError, UsageError
from rfdb.settings.rf import PHASES
from rfdb.study.base import Narrowing, StudyBase
from rfdb.study.messages.summary import Status, status_of

if TYPE_CHECKING:
    import obspy
    import pandas as pd
    import sqlite_utils


class QueryVerbs(StudyBase):
    def status(self) -> Status:
        """Tell what the catalog holds, and what is out of date.

        Returns
        -------
        Status
            The counts, which print as a short report.

        Examples
        --------
        >>> study.status().stale
        {}
        """
        from rfdb.stages import pipeline

        with self._reading() as context:
            return status_of(context, pipeline.count_stale(context))

    def sql(self, query: str, parameters: Parameters = ()) -> "pd.DataFrame":
        """Run a query that only reads.

        Parameters
        ----------
        query : str
            One statement in SQLite's dialect of SQL.
        parameters : sequence or dict
            The values of its `?` or `:name` marks.

        Returns
        -------
        pandas.DataFrame
            The rows.

        Raises
        ------
        RfdbError
            If the query is wrong, or would change the catalog.

        Examples
        --------
        >>> study.sql("SELECT round(h_km) AS h FROM station_results WHERE station = ?", ["PAS"])
              h
        0  28.0
        """
        import pandas as pd

        with self._cursor(query, parameters) as cursor:
            columns = [column[0] for column in cursor.description or ()]
            return pd.DataFrame(list(map(tuple, cursor)), columns=columns)

    def database(self) -> "sqlite_utils.Database":
        """Open the catalog for reading with sqlite-utils.

        Returns
        -------
        sqlite_utils.Database
            A read-only connection. Close it, or use it in a `with` statement.

        Examples
        --------
        >>> with study.database() as database:
        ...     "station_results" in database.view_names()
        True
        """
        return as_database(connect_for_reading(self.path, strictly=True))

    def results(self) -> "pd.DataFrame":
        """Give each station's crust, with its errors, probability and grade.

        Returns
        -------
        pandas.DataFrame
            The view `station_results`, with a row for each station. An unknown number is NaN.

        Examples
        --------
        >>> pasadena = study.results().set_index("station").loc["PAS"]
        >>> print(f"{pasadena.h_km:.0f} km, grade {pasadena.grade}")
        28 km, grade A
        """
        import pandas as pd

        table = self.sql("SELECT * FROM station_results ORDER BY network, station")
        # A column that is NULL throughout would hold None, on which arithmetic fails.
        numbers = table.columns.difference(["network", "station", "method", "grade", "note"])
        return table.assign(**{name: pd.to_numeric(table[name]) for name in numbers})

    def stream(
        self, *, phase: str = "P", rejected: bool = False, **narrowing: Unpack[Narrowing]
    ) -> "obspy.Stream":
        """Give the receiver functions as ObsPy traces.

        Parameters
        ----------
        phase : {"P", "PP", "S"}
            The direct wave.
        rejected : bool
            Whether to add the RFs that quality control or a flag has rejected.
        **narrowing
            Which stations and times: see `Study`.

        Returns
        -------
        obspy.Stream
            A radial trace (R, Q or L) for each RF, and a transverse one for most. Their `stats` are
            those of the `rf` package, such as `onset`, `back_azimuth`, and `slowness` in s/deg.

        Raises
        ------
        RfdbError
            If no station has such a name.

        Examples
        --------
        >>> trace = study.stream(station="SY.PAS").select(component="R")[0]
        >>> lags_s = trace.times(reftime=trace.stats.onset)
        >>> round(lags_s[0]), round(lags_s[-1])
        (-10, 100)
        """
        import obspy

        from rfdb.catalog.arrays import unpack_trace
        from rfdb.catalog.export.rows import rfs_with_samples
        from rfdb.formats.rfs.streams import as_traces, predicted_onset

        if phase not in PHASES:
            raise UsageError(f"A phase cannot be {phase!r}: give {', '.join(PHASES)}.")
        stream = obspy.Stream()
        with self._reading(**narrowing) as context:
            if not (stations := context.stations()):
                raise RfdbError("There is no such station: see `results()` for their names.")
            for station in stations:
                for rf in rfs_with_samples(context.catalog, station.id, rejected):
                    if rf["phase"] == phase and context.scope.has_time(rf["event_time"]):
                        for name in ("radial", "transverse"):
                            rf[name] = rf[name] and unpack_trace(rf[name])
                        rf |= {"network": station.network, "station": station.station}
                        stream.extend(as_traces(rf, predicted_onset(rf)))
        return stream

    @contextmanager
    def _cursor(self, query: str, parameters: Parameters = ()) -> Iterator[sqlite3.Cursor]:
        with open_for_reading(self.path) as catalog, user_query(catalog, query, parameters) as rows:
            yield rows
