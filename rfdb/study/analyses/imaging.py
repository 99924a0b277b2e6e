"""Common-conversion-point imaging."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from rfdb.catalog.analyses import set_wanted
from rfdb.catalog.imaging import ccp as ccp_tables
from rfdb.earth.geodesy import distance_km
from rfdb.errors import RfdbError, UsageError
from rfdb.receiver.imaging.transition_zone import ZonePick, holds_zone
from rfdb.report.imaging.coverage import why_few_nodes
from rfdb.stages import pipeline
from rfdb.stages.context import Context
from rfdb.stages.imaging import ccp, velocity
from rfdb.study.analyses.velocity import VelocityVerbs
from rfdb.study.base import Options, PathLike
from rfdb.study.messages.summary import Summary, summarise
from rfdb.wording import counted

if TYPE_CHECKING:
    import xarray

Sections = Mapping[str, str | Sequence[float] | None]


class ImagingVerbs(VelocityVerbs):
    def ccp(
        self,
        *,
        sections: Sections | None = None,
        export: PathLike | None = None,
        off: bool = False,
        site: PathLike | None = None,
        report: bool = True,
        **options: Unpack[Options],
    ) -> Summary:
        """Migrate the receiver functions into a common-conversion-point (CCP) volume.

        The Moho is tracked through it, into the view `ccp_moho`. The preset `transition-zone` also
        picks the 410 and the 660, into `ccp_transition_zone`. Later runs keep the volume up to
        date.

        Parameters
        ----------
        sections : dict, optional
            Sections to draw, by name. Each is the latitude and longitude of one end and of the
            other, in degrees, and optionally a half-width in km. None drops the section of that
            name.
        export : str or Path, optional
            A NetCDF file to write the volume to. An S volume goes beside it, with `_S` added to the
            name.
        off : bool
            Drop the volume, and stop keeping it up to date.
        site : str or Path, optional
            The folder of the site. By default it is `site`, beside the catalog.
        report : bool
            Whether to bring the site up to date as well.
        **options
            Settings, and where to compute: see `Study`.

        Returns
        -------
        Summary
            What was done. Its notes give the bins, the velocity model and the depths found.

        Raises
        ------
        RfdbError
            If no station has coordinates and accepted RFs, the model does not cover the stations,
            or the volume needs more than `ccp.max_memory_gb`.

        References
        ----------
        Ntuli (2016), MS thesis, Baylor University.

        Examples
        --------
        >>> summary = study.ccp(sections={"ranges": (33.7, -118.3, 35, -117.5)}, report=False)
        >>> study.ccp_section("ranges").attrs["section"]
        'ranges'
        """
        lines = {name: _checked_section(name, ends) for name, ends in (sections or {}).items()}
        with self._writing(**options) as context:
            _store_sections(context, lines)
            if off:
                set_wanted(context.catalog, "ccp", False)
                context.tally.note("The CCP volume is dropped.")
            else:
                _make_volume(context)
                if export:
                    _export(context, Path(export))
            return summarise(context, self._write_site(context, site) if report else None)

    def ccp_volume(self, wave: str = "P") -> "xarray.Dataset":
        """Give the volume that `ccp` made.

        Parameters
        ----------
        wave : {"P", "S"}
            The direct wave of its RFs. The P volume includes PP.

        Returns
        -------
        xarray.Dataset
            `amplitude`, its standard `error` and `hits` (the number of RFs in a bin), by `depth`
            below sea level, `north` and `east`, all in km. Each column has its latitude and
            longitude.

        Raises
        ------
        RfdbError
            If there is no such volume, or it is empty or too wide for one array.

        Examples
        --------
        >>> summary = study.ccp(report=False)
        >>> study.ccp_volume().amplitude.dims
        ('depth', 'north', 'east')
        """
        from rfdb.stages.imaging.datasets import volume_dataset

        with self._reading() as context:
            return volume_dataset(context.catalog, wave)

    def ccp_section(self, name: str = "along", wave: str = "P") -> "xarray.Dataset":
        """Give a vertical section through the volume that `ccp` made.

        Parameters
        ----------
        name : str
            A section that you named, or a default one. `along` follows the network's long axis.
        wave : {"P", "S"}
            The direct wave of the volume's RFs.

        Returns
        -------
        xarray.Dataset
            `amplitude`, `error` and `hits`, by `depth` below sea level and `distance`, both in km.

        Raises
        ------
        RfdbError
            If there is no such volume or section.

        Examples
        --------
        >>> summary = study.ccp(report=False)
        >>> study.ccp_section("along").amplitude.dims
        ('depth', 'distance')
        """
        from rfdb.stages.imaging.datasets import section_dataset

        with self._reading() as context:
            return section_dataset(context.catalog, name, wave)


def _make_volume(context: Context) -> None:
    catalog = context.catalog
    pipeline.update(context)
    if context.settings["ccp.model"].lower() == "velocity":
        set_wanted(catalog, "velocity")
        velocity.update(context)
    ccp.build(context)
    volumes = ccp_tables.volumes(catalog)
    if not volumes:
        raise RfdbError("No station has coordinates and accepted RFs: see `rfdb status`.")
    set_wanted(catalog, "ccp")
    for wave, volume in volumes.items():
        grid = volume["grid"]
        context.tally.note(
            f"{wave} volume:  {counted(volume['n_rf'], 'RFs')} to {grid.max_depth_km:g} km, "
            f"in bins {grid.bin_width_km:g} km wide and {grid.spacing_km:g} km apart, through "
            f"{volume['model']}."
        )
    depths_km = [pick["moho_km"] for pick in ccp_tables.moho_picks(catalog)]
    if depths_km:
        nodes = counted(len(depths_km), "nodes")
        found = f"{min(depths_km):.1f}–{max(depths_km):.1f} km at {nodes}"
        context.tally.note(f"Moho:      {found}, in the view ccp_moho.")
        if remark := why_few_nodes(catalog, context.settings["ccp.min_hits"]):
            context.tally.note(remark)
    else:
        context.tally.note(
            f"Moho:      not tracked; no bin has {context.settings['ccp.min_hits']} hits "
            "(ccp.min_hits) and a clear peak near the Ps time of a graded station."
        )
    if "P" in volumes and holds_zone(volumes["P"]["grid"]):
        _describe_zone(context)


def _describe_zone(context: Context) -> None:
    picks = [ZonePick(**row) for row in ccp_tables.zone_picks(context.catalog)]
    clear = f"{context.settings['ccp.min_hits']} hits (ccp.min_hits) and both peaks clear"
    if not picks:
        context.tally.note(
            f"410, 660:  not picked; neither a bin nor the whole array has {clear}. They need "
            "many earthquakes, and RFs that last 80 s (rf.keep_end_s)."
        )
        return
    words = [
        f"at {mean.d410_km:.0f} and {mean.d660_km:.0f} km, {mean.thickness_km:.0f} ± "
        f"{mean.thickness_err_km:.0f} km apart, in the array's mean"
        for mean in picks
        if mean.is_array_mean
    ]
    if apart_km := [pick.thickness_km for pick in picks if not pick.is_array_mean]:
        nodes = counted(len(apart_km), "nodes")
        words.append(f"{min(apart_km):.0f}–{max(apart_km):.0f} km apart at {nodes}")
    else:
        words.append(f"no single bin has {clear}")
    context.tally.note(f"410, 660:  {'; '.join(words)}. See the view ccp_transition_zone.")


def _export(context: Context, path: Path) -> None:
    from rfdb.stages.export.files import export_grid
    from rfdb.stages.imaging.datasets import volume_dataset

    path, catalog = path.expanduser(), context.catalog
    names = (path, path.parent / f"{path.stem}_S{path.suffix}")
    waves = zip(names, ccp_tables.volumes(catalog), strict=False)
    grids = {name: volume_dataset(catalog, wave) for name, wave in waves}
    for name, dataset in grids.items():
        export_grid(dataset, name)
        context.tally.note(f"Exported:  {name}")


def _checked_section(name: str, ends: str | Sequence[float] | None) -> list[float | None] | None:
    if ends is None:
        return None
    try:
        values = [float(each) for each in (ends.split(",") if isinstance(ends, str) else ends)]
    except (ValueError, TypeError):
        values = []
    limits = [(-90, 90), (-360, 360), (-90, 90), (-360, 360), (0.01, 5000)]
    in_range = all(low <= each <= high for each, (low, high) in zip(values, limits, strict=False))
    if not name.strip() or len(values) not in (4, 5) or not in_range:
        raise UsageError(
            f"The section {name!r} cannot be {ends!r}: give NAME=LAT,LON,LAT,LON in degrees, and "
            "optionally a half-width in km."
        )
    if not 1 <= distance_km(*values[:4]) <= 10_000:
        raise UsageError(f"The ends of the section {name!r} must lie 1 to 10,000 km apart.")
    return [*values, None][:5]


def _store_sections(context: Context, lines: Mapping[str, list[float | None] | None]) -> None:
    known = [row[0] for row in ccp_tables.named_sections(context.catalog)]
    with context.catalog.transaction():
        for name, values in lines.items():
            if values is None and name not in known:
                raise UsageError(
                    f"There is no section {name!r} to drop: you have {', '.join(known) or 'none'}."
                )
            ccp_tables.store_section(context.catalog, name, values)
