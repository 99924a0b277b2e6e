"""The ambient-noise chain."""

from typing import TYPE_CHECKING, Unpack

from rfdb.catalog.analyses import set_wanted
from rfdb.catalog.noise import progress
from rfdb.errors import RfdbError, UsageError
from rfdb.stages.ingest.stage import ingest
from rfdb.study.base import Narrowing, Options, PathLike, Paths
from rfdb.study.messages.summary import Summary, summarise
from rfdb.study.pipeline import PipelineVerbs, existing_paths, update_all

if TYPE_CHECKING:
    import obspy
    import xarray


class NoiseVerbs(PipelineVerbs):
    def noise(
        self,
        paths: Paths = None,
        *,
        off: bool = False,
        site: PathLike | None = None,
        report: bool = True,
        **options: Unpack[Options],
    ) -> Summary:
        """Take ambient noise as far towards a model of Vs as the data allow.

        The views `dispersion_results`, `phase_maps`, `vs_models` and `vs_average` hold the results,
        and later runs keep them up to date.

        Parameters
        ----------
        paths : str, Path or list of them, optional
            Files and folders of continuous records, correlations or path velocities. By default the
            earlier paths are scanned again.
        off : bool
            Drop the results, and stop keeping them up to date.
        site : str or Path, optional
            The folder of the site. By default it is `site`, beside the catalog.
        report : bool
            Whether to bring the site up to date as well.
        **options
            Settings, and where to compute: see `Study`.

        Returns
        -------
        Summary
            What was done. Its notes say how far the data went, and why no further.

        Raises
        ------
        RfdbError
            If the data give no result at all, or the grid would not fit in memory.

        References
        ----------
        Bensen et al. (2007), Geophys. J. Int. 169, 1239–1260.

        Examples
        --------
        >>> summary = study.noise("data/noise", report=False)
        >>> study.sql("SELECT * FROM dispersion_results WHERE accepted").empty
        False
        """
        given = existing_paths(paths)
        with self._writing(create=bool(given), **options) as context:
            ingest(context, given)
            set_wanted(context.catalog, "noise", not off)
            update_all(context)
            sentences = ["The ambient-noise results are dropped."]
            if not off:
                if refusal := context.catalog.recall("noise.refusal"):
                    raise UsageError(refusal)
                sentences = progress.account(context.catalog, context.settings)
                if not progress.has_results(context.catalog):
                    raise RfdbError(" ".join([*context.tally.notes, *sentences]))
            for sentence in sentences:
                context.tally.note(sentence)
            return summarise(context, self._write_site(context, site) if report else None)

    def correlations(self, **narrowing: Unpack[Narrowing]) -> "obspy.Stream":
        """Give the stacked noise correlation of each pair of stations.

        Parameters
        ----------
        **narrowing
            Which stations: see `Study`.

        Returns
        -------
        obspy.Stream
            A trace for each pair, with lag 0 at the start of 1970. Its `stats` has `station_a`,
            `station_b`, their positions, `distance_km` and `n_days`. Positive lag is travel from A
            to B.

        Examples
        --------
        >>> trace = study.correlations()[0]
        >>> lags_s = trace.times("timestamp")
        >>> bool(lags_s[0] == -lags_s[-1])
        True
        """
        from obspy import Stream

        from rfdb.formats.noise.correlations import as_trace
        from rfdb.stages.export.noise import correlations_in_scope

        with self._reading(**narrowing) as context:
            return Stream([as_trace(*each) for each in correlations_in_scope(context)])

    def phase_maps(self) -> "xarray.Dataset":
        """Give the maps of Rayleigh-wave phase velocity that `noise` made.

        Returns
        -------
        xarray.Dataset
            `phase_km_s`, `phase_err_km_s`, `anomaly_percent`, `path_count` and `resolution_km`, by
            `period` in seconds, `latitude` and `longitude`. They are NaN where no path passes.

        Raises
        ------
        RfdbError
            If there are no maps.

        Examples
        --------
        >>> study.phase_maps().phase_km_s.dims
        ('period', 'latitude', 'longitude')
        """
        from rfdb.stages.noise.datasets import maps_dataset

        with self._reading() as context:
            return maps_dataset(context.catalog)

    def vs_volume(self) -> "xarray.Dataset":
        """Give the 3-D model of Vs that `noise` made.

        Returns
        -------
        xarray.Dataset
            `vs`, its 1σ error `vs_err` and `vp` in km/s, by `depth` in km below the surface,
            `latitude` and `longitude`. `moho` is the Moho's depth below the surface, in km.

        Raises
        ------
        RfdbError
            If there is no such model.

        Examples
        --------
        >>> list(study.vs_volume())
        ['vs', 'vs_err', 'vp', 'moho']
        """
        from rfdb.stages.noise.datasets import vs_dataset

        with self._reading() as context:
            return vs_dataset(context.catalog)
