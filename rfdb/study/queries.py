"""Asking the catalog."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Unpack

from rfdb.catalog import overview
from rfdb.catalog.connection import Parameters, open_for_reading
from rfdb.catalog.user_query import user_query
from rfdb.study.base import Narrowing, StudyBase
from rfdb.study.summary import Status

if TYPE_CHECKING:
    import obspy
    import pandas as pd


class QueryVerbs(StudyBase):
    def status(self) -> Status:
        """What the catalog holds, and what is stale."""
        from rfdb.stages import pipeline

        with self._reading() as context:
            return Status(
                overview.holdings(context.catalog),
                pipeline.count_stale(context),
                context.settings.differences(),
                overview.skip_counts(context.catalog),
                overview.grade_counts(context.catalog),
            )

    def sql(self, query: str, parameters: Parameters = ()) -> "pd.DataFrame":
        """The result of a read-only query. `parameters` fill its `?` or `:name` marks."""
        import pandas as pd

        with self._cursor(query, parameters) as cursor:
            columns = [column[0] for column in cursor.description or ()]
            return pd.DataFrame(list(map(tuple, cursor)), columns=columns)

    def results(self) -> "pd.DataFrame":
        """The view `station_results`: one row for each station."""
        return self.sql("SELECT * FROM station_results ORDER BY network, station")

    def stream(
        self, *, phase: str = "P", rejected: bool = False, **narrowing: Unpack[Narrowing]
    ) -> "obspy.Stream":
        """The accepted radial and transverse RFs, and with `rejected` the others too.

        `stats.onset` is the time of lag 0; `stats.rfdb` holds the RF's row of the catalog.
        """
        import obspy

        from rfdb.catalog.rfs import current_rfs, load_gather

        stream = obspy.Stream()
        with self._reading(**narrowing) as context:
            for station in context.stations():
                rfs = current_rfs(context.catalog, station.id, [phase], not rejected)
                for rf in (rf for rf in rfs if context.scope.has_time(rf["event_time"])):
                    gather = load_gather(context.catalog, [rf])
                    onset = obspy.UTCDateTime(rf["event_time"] or 0)
                    header: dict[str, Any] = {
                        "network": station.network,
                        "station": station.station,
                    }
                    header |= {"delta": gather.delta_s, "starttime": onset + gather.start_s}
                    header |= {"onset": onset, "rfdb": rf}
                    for channel, traces in (("RFR", gather.radial), ("RFT", gather.transverse)):
                        if traces.any():
                            stream += obspy.Trace(traces[0], header | {"channel": channel})
        return stream

    @contextmanager
    def _cursor(self, query: str, parameters: Parameters = ()) -> Iterator[sqlite3.Cursor]:
        with open_for_reading(self.path) as catalog, user_query(catalog, query, parameters) as rows:
            yield rows
