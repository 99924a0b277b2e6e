"""Writing the site."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from rfdb.analyses import ANALYSES
from rfdb.catalog.analyses import is_wanted
from rfdb.catalog.noise.progress import has_results
from rfdb.catalog.report.narrowing import narrowed
from rfdb.catalog.report.queries import stations_with_rfs
from rfdb.catalog.report.view_copies import places
from rfdb.catalog.state import all_stations, fingerprint, station_name
from rfdb.errors import RfdbError, UsageError
from rfdb.rows import Row
from rfdb.stages import pipeline
from rfdb.stages.context import Context, Scope
from rfdb.study.base import NarrowedOptions, Narrowing, PathLike, StudyBase
from rfdb.study.messages.summary import Summary, summarise
from rfdb.wording import counted

if TYPE_CHECKING:
    from rfdb.report.contribution import Provenance


class ReportingVerbs(StudyBase):
    def report(
        self,
        site: PathLike | None = None,
        *,
        zip: bool = False,
        single_file: bool = False,
        with_catalog: bool = False,
        **options: Unpack[NarrowedOptions],
    ) -> Summary:
        """Write the site from the catalog alone. Only pages that have changed are written.

        Parameters
        ----------
        site : str or Path, optional
            The folder of the site. By default it is `site`, beside the catalog.
        zip : bool
            Also pack the folder into an archive beside it.
        single_file : bool
            Also pack it into one HTML file beside it.
        with_catalog : bool
            Add a copy of the catalog, without your paths, as a download. It cannot go with
            `single_file` or with narrowing.
        **options
            Settings, and which stations to show: see `Study`. `since` and `until` keep the stations
            that have an RF in that time, but their stacks stay whole.

        Returns
        -------
        Summary
            What was written. Its `site` is the page to open.

        Raises
        ------
        RfdbError
            If there is no station to show, or a file that rfdb did not write is in the way.

        Examples
        --------
        >>> study.report("pasadena", station="SY.PAS").site.exists()
        True
        """
        is_narrowed = any(options.get(name) for name in Narrowing.__annotations__)
        if with_catalog and (is_narrowed or single_file):
            raise UsageError(
                "The catalog holds every station, and is too large for a single file: give "
                "--with-catalog for the whole study, with --zip if you like."
            )
        if zip or single_file:
            from rfdb.report.packing import pack_archive, pack_page, packed_path

            for ending in [".zip"] * zip + [".html"] * single_file:
                packed_path(self._site_folder(site), ending)  # A refusal comes before any work.
        with self._reporting(options) as context:
            index = self._write_site(context, site, with_catalog, _stale_analyses(context))
            if zip:
                context.tally.add("archives written")
                context.tally.note(f"Archive:   {_with_size(pack_archive(index.parent))}")
            if single_file:
                context.tally.add("single files written")
                context.tally.note(f"One file:  {_with_size(pack_page(index.parent))}")
            return summarise(context, index)

    def _reporting(self, options: NarrowedOptions) -> AbstractContextManager[Context]:
        """As the writer, so that no run builds the site at the same time; unless read-only."""
        is_writable = all(os.access(path, os.W_OK) for path in (self.path, self.path.parent))
        if is_writable or any(
            options.get(name) for name in ("settings", "unset", "preset", "reset")
        ):
            return self._writing(**options)
        narrowing: Any = {name: options.get(name) for name in Narrowing.__annotations__}
        return self._reading(**narrowing)

    def _site_folder(self, site: PathLike | None) -> Path:
        return Path(site).expanduser().resolve() if site else self.path.with_name("site")

    def _write_site(
        self,
        context: Context,
        site: PathLike | None,
        with_catalog: bool = False,
        stale: Sequence[str] = (),
    ) -> Path:
        from rfdb.report.site import build_site

        path = self._site_folder(site)
        provenance, names = _provenance(context, stale), _narrowed_names(context)
        has_rfs = any(names is None or each.name in names for each in all_stations(context.catalog))
        is_noise_alone = not has_rfs and has_results(context.catalog)
        spread = partial(context.workers.map, local=True, holds_gil=True)
        with narrowed(context.catalog, names) if names else nullcontext():
            written = build_site(
                context.catalog,
                context.settings,
                [] if is_noise_alone else shown_stations(context),
                path,
                context.track,
                None if context.read_only else spread,
                provenance._replace(narrowed=fingerprint(names) if names else ""),
                with_catalog,
            )
        context.tally.add("pages written", written)
        return path / "index.html"


def _stale_analyses(context: Context) -> list[str]:
    """The analyses that are out of date, whose settings the Methods page cannot vouch for."""
    whole = replace(context, read_only=True, scope=Scope())
    wanted = (each for each in ANALYSES if is_wanted(context.catalog, each.name))
    return [each.title for each in wanted if each.load("stages").count_stale(whole)]


def _provenance(context: Context, stale: Sequence[str]) -> "Provenance":
    from rfdb.report.contribution import Provenance

    earlier = [
        f"{counted(each.total, each.stage.results)} (rfdb {each.version})"
        for each in pipeline.earlier_results(context.catalog)
    ]
    return Provenance(
        [each.table for each in pipeline.stages(context.catalog)], earlier, list(stale)
    )


def _with_size(path: Path) -> str:
    return f"{path} ({path.stat().st_size / 1e6:.1f} MB)"


def _narrowed_names(context: Context) -> list[str] | None:
    """The stations and ends of noise paths that were asked for; None if that is all of them."""
    scope = context.scope
    if scope == Scope():
        return None
    everyone = [place[:2] for place in places(context.catalog)]
    names = [station_name(*each) for each in everyone if scope.has_station(*each)]
    if not names or scope.since is not None or scope.until is not None:
        names = [each["name"] for each in shown_stations(context)]
    return names if len(names) < len(everyone) else None


def shown_stations(context: Context) -> list[Row]:
    """The site's rows of the stations that were asked for. There is at least one."""
    from rfdb.report.site import site_stations

    stations = [
        each
        for each in site_stations(context.catalog)
        if context.scope.has_station(each["network"], each["station"])
    ]
    if context.scope.since is not None or context.scope.until is not None:
        active = stations_with_rfs(context.catalog, context.scope.since, context.scope.until)
        stations = [each for each in stations if each["station_id"] in active]
    if not stations:
        raise RfdbError(
            "No station to show: check the names and times, or run rfdb on some data first."
        )
    return stations
