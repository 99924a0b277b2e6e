"""Velocity analysis."""

from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from rfdb.catalog.analyses import set_wanted
from rfdb.catalog.imaging.velocity import velocity_summary
from rfdb.errors import RfdbError
from rfdb.stages import pipeline
from rfdb.stages.context import Context
from rfdb.study.base import Options, PathLike
from rfdb.study.messages.summary import Summary, summarise
from rfdb.study.reporting import ReportingVerbs
from rfdb.wording import counted

if TYPE_CHECKING:
    import xarray


class VelocityVerbs(ReportingVerbs):
    def velocity(
        self,
        *,
        export: PathLike | None = None,
        off: bool = False,
        site: PathLike | None = None,
        report: bool = True,
        **options: Unpack[Options],
    ) -> Summary:
        """Find the layered velocities under each station, down to 200 km.

        The view `velocity_models` holds them, and later runs keep them up to date.

        Parameters
        ----------
        export : str or Path, optional
            A NetCDF file to write the 3-D model to.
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
            What was done, and the state of the catalog.

        Raises
        ------
        RfdbError
            If no station has an answer and enough accepted RFs.

        References
        ----------
        Ntuli (2016), MS thesis, Baylor University.

        Examples
        --------
        >>> print(study.velocity(report=False).notes[0])
        Velocity: ... stations, in the view velocity_models...
        """
        with self._writing(**options) as context:
            set_wanted(context.catalog, "velocity", not off)
            pipeline.update(context)
            if off:
                context.tally.note("The velocity analysis is dropped.")
            else:
                _describe_velocity(context)
                if export:
                    _export(context, Path(export))
            return summarise(context, self._write_site(context, site) if report else None)

    def velocity_volume(self) -> "xarray.Dataset":
        """Give the 3-D model that is interpolated from the stations' models of `velocity`.

        Returns
        -------
        xarray.Dataset
            `vp` and `vs` in km/s, by `depth` in km below sea level, `latitude` and `longitude`.
            `station_distance` is the distance to the nearest station, in km.

        Raises
        ------
        RfdbError
            If `velocity` has not been run.

        Examples
        --------
        >>> summary = study.velocity(report=False)
        >>> list(study.velocity_volume())
        ['vp', 'vs', 'station_distance']
        """
        from rfdb.stages.imaging.datasets import velocity_dataset

        with self._reading() as context:
            return velocity_dataset(context.catalog)


def _describe_velocity(context: Context) -> None:
    fits = velocity_summary(context.catalog)
    done = [fit for fit in fits if fit["h_km"] is not None]
    reasons = " or ".join(sorted({fit["note"] for fit in fits if fit["h_km"] is None}))
    if not done:
        raise RfdbError(
            f"No station could be analysed, for {reasons or 'no RFs or coordinates'}: add events, "
            "or see the settings velocity.min_rfs and velocity.start."
        )
    on_bound = sum("bound" in fit["note"] for fit in done)
    context.tally.note(
        f"Velocity:  {len(done)} of {counted(len(fits), 'stations')}, in the view velocity_models; "
        f"{on_bound} on a bound." + (f" The rest have {reasons}." if reasons else "")
    )


def _export(context: Context, path: Path) -> None:
    from rfdb.stages.export.files import export_grid
    from rfdb.stages.imaging.datasets import velocity_dataset

    path = path.expanduser()
    export_grid(velocity_dataset(context.catalog), path)
    context.tally.note(f"Exported:  {path}")
