"""The joint inversion of receiver functions and dispersion."""

from collections import Counter
from typing import TYPE_CHECKING, Unpack

from rfdb.catalog.analyses import is_wanted, set_wanted
from rfdb.catalog.joint import fits
from rfdb.errors import RfdbError
from rfdb.stages.context import Context
from rfdb.stages.joint.curve_files import add_files
from rfdb.study.base import Options, PathLike, Paths
from rfdb.study.messages.summary import Summary, summarise
from rfdb.study.pipeline import PipelineVerbs, existing_paths, update_all
from rfdb.wording import counted

if TYPE_CHECKING:
    import xarray


class JointVerbs(PipelineVerbs):
    def joint(
        self,
        paths: Paths = None,
        *,
        off: bool = False,
        site: PathLike | None = None,
        report: bool = True,
        **options: Unpack[Options],
    ) -> Summary:
        """Invert each station's RFs and Rayleigh-wave curve together, for its Vs and its Moho.

        The views `joint_results` and `joint_models` hold the results. Later runs keep them up to
        date.

        Parameters
        ----------
        paths : str, Path or a list of them, optional
            Files or folders of local curves or maps. A station that has none there, nor in the
            files of an earlier call, takes its curve from the view `phase_maps`.
        off : bool
            Drop the results and the curves that were given.
        site : str or Path, optional
            The site's folder.
        report : bool
            Whether to write the site.
        **options
            Settings, and where to compute: see `Study`.

        Returns
        -------
        Summary
            What was done, and the state of the catalog.

        Raises
        ------
        RfdbError
            If a file cannot be used, or no station has both RFs and a curve.

        Examples
        --------
        >>> summary = study.joint(settings={"joint.stations": "GSC"}, report=False)
        >>> study.sql("SELECT station FROM joint_results").station.tolist()
        ['GSC']
        """
        given = existing_paths(paths)
        with self._writing(**options) as context:
            catalog, was_wanted = context.catalog, is_wanted(context.catalog, "joint")
            if given and not off:
                if not was_wanted:
                    update_all(context)  # so that a file can be matched to a station with new RFs
                add_files(context, given)
            set_wanted(catalog, "joint", not off)
            update_all(context)
            if off:
                context.tally.note("The joint inversion is dropped.")
            else:
                _describe(context, was_wanted)
            return summarise(context, self._write_site(context, site) if report else None)

    def joint_volume(self) -> "xarray.Dataset":
        """The stations' joint models, interpolated to a grid.

        Returns
        -------
        xarray.Dataset
            `vp` and `vs` (km/s) by depth below sea level (km), latitude and longitude, and
            `station_distance` (km), which shows where the grid is far from any data.

        Raises
        ------
        RfdbError
            If no station has both a joint model and a position.

        Examples
        --------
        >>> study.joint_volume().vs.dims
        ('depth', 'latitude', 'longitude')
        """
        from rfdb.stages.joint.datasets import joint_dataset

        with self._reading() as context:
            return joint_dataset(context.catalog)


def _describe(context: Context, was_wanted: bool) -> None:
    rows, note = fits.results(context.catalog), context.tally.note
    done = [row for row in rows if row["h_km"] is not None]
    reasons = Counter(row["note"] for row in rows if row["h_km"] is None)
    why = "; ".join(f"{counted(count, 'stations')}: {text}" for text, count in reasons.items())
    if not done:
        if not was_wanted:
            set_wanted(context.catalog, "joint", False)
        refusal = (
            f"No station could be inverted ({why or 'none has RFs and is among joint.stations'}). "
            "Give curves as `rfdb joint PATH`, or make maps with `rfdb noise run`."
        )
        raise RfdbError(" ".join([*context.tally.notes, refusal]))
    note(
        f"Joint:     {len(done)} of {counted(len(rows), 'stations')}, in the views joint_results "
        "and joint_models."
    )
    if len(done) == 1:
        line = "{name} jointly: H {h_km:.1f} ± {h_err_km:.1f} km, Vp/Vs {vpvs:.2f}, "
        line += "Vp {vp_km_s:.2f} km/s"
        note("; ".join(filter(None, [line.format_map(done[0]), done[0]["note"]])))
        done = []
    if why:
        note(f"Left out:  {why}.")
    for words, names in (
        ("The chains did not converge", [row["name"] for row in done if not row["converged"]]),
        ("H-κ finds another Moho", [row["name"] for row in done if row["disagrees"]]),
    ):
        if names:
            note(f"{words} at {counted(len(names), 'stations')}, such as {names[0]}.")
