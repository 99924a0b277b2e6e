"""The main job, and its steps one by one."""

from pathlib import Path
from typing import Unpack

from rfdb.catalog.noise import progress
from rfdb.catalog.report import overview
from rfdb.catalog.rf import store
from rfdb.errors import RfdbError, UsageError
from rfdb.stages import pipeline
from rfdb.stages.context import Context, Scope
from rfdb.stages.ingest.stage import ingest
from rfdb.study.base import NarrowedOptions, Options, PathLike, Paths, as_paths
from rfdb.study.configuration import FILE_NAME, settings_template
from rfdb.study.messages.no_results import why_nothing
from rfdb.study.messages.summary import Summary, summarise
from rfdb.study.reporting import ReportingVerbs


class PipelineVerbs(ReportingVerbs):
    def run(
        self,
        paths: Paths = None,
        *,
        site: PathLike | None = None,
        report: bool = True,
        dialect: str | None = None,
        **options: Unpack[Options],
    ) -> Summary:
        """Read data, compute whatever is out of date, and write the site.

        This is `ingest`, `compute` and `report` in one. Work that is already done is not repeated.

        Parameters
        ----------
        paths : str, Path or list of them, optional
            Files and folders of waveforms, events, stations or RFs. By default the earlier paths
            are scanned again.
        site : str or Path, optional
            The folder of the site. By default it is `site`, beside the catalog.
        report : bool
            Whether to bring the site up to date as well.
        dialect : str, optional
            The program that wrote the RFs under these paths, as for `ingest`.
        **options
            Settings, and where to compute: see `Study`.

        Returns
        -------
        Summary
            What was done, and the state of the catalog.

        Raises
        ------
        RfdbError
            If a path does not exist, or the data give no result at all. The message says what they
            lack.

        Examples
        --------
        >>> summary = study.run("data/", settings={"SY.PAS:hk.vp_km_s": 6.4}, report=False)
        >>> "SY.PAS:hk.vp_km_s=6.4" in summary.settings
        True
        """
        given = existing_paths(paths)
        with self._writing(create=bool(given), **options) as context:
            ingest(context, given, dialect)
            update_all(context)
            if not (overview.has_results(context.catalog) or progress.has_results(context.catalog)):
                raise RfdbError(why_nothing(context.catalog, given))
            return summarise(context, self._write_site(context, site) if report else None)

    def ingest(
        self, paths: Paths = None, *, dialect: str | None = None, **options: Unpack[Options]
    ) -> Summary:
        """Index waveforms, and read events, stations and other programs' RFs.

        Files are recognised by their content, and are never changed. Nothing is computed.

        Parameters
        ----------
        paths : str, Path or list of them, optional
            Files and folders. By default the earlier paths are scanned again.
        dialect : str, optional
            The program that wrote the RFs under these paths, if their headers do not say: `rf`,
            `pyglimer`, `seispy`, `hk`, `cps`, `funclab` or `ears`. With `raw`, every trace is a
            record.
        **options
            Settings, and where to compute: see `Study`.

        Returns
        -------
        Summary
            What was read, and what was left out.

        Raises
        ------
        RfdbError
            If a path does not exist, or nothing usable is found.

        Examples
        --------
        Files that have not changed are not read again:

        >>> study.ingest("data/").done
        {}
        """
        given = existing_paths(paths)
        with self._writing(create=bool(given), **options) as context:
            ingest(context, given, dialect)
            holdings = overview.holdings(context.catalog)
            if not (
                holdings["events"] or holdings["stations"] or progress.has_input(context.catalog)
            ):
                raise RfdbError(why_nothing(context.catalog, given))
            return summarise(context)

    def compute(
        self,
        *,
        renew_sources: bool = False,
        redo: str | None = None,
        **options: Unpack[NarrowedOptions],
    ) -> Summary:
        """Compute every result that is missing or out of date, without writing the site.

        Parameters
        ----------
        renew_sources : bool
            With `rf.source=array`, stack each event's source afresh from all of today's stations.
        redo : str, optional
            A stage to compute again although it is up to date, with those that rest on it. Examples
            are `ingest`, `rf`, `quality`, `stack` and `answers`.
        **options
            Settings, where to compute, and which stations and times: see `Study`.

        Returns
        -------
        Summary
            What was done, and the state of the catalog.

        Raises
        ------
        RfdbError
            If there is no such stage, or no station to compute.

        Examples
        --------
        >>> study.compute(settings={"SY.PAS:hk.vp_km_s": 6.5}).done["stations stacked"]
        1
        """
        with self._writing(**options) as context:
            if redo is not None:
                context.redo = pipeline.stages_to_redo(context.catalog, redo.lower())
            if "ingest" in context.redo:
                ingest(context, [])
            if not context.stations() and not (
                context.scope == Scope() and progress.has_input(context.catalog)
            ):
                raise RfdbError("No station to compute: check the names, or ingest some data.")
            if renew_sources:
                store.forget_array_sources(context.catalog)
            update_all(context)
            return summarise(context)

    def init(self) -> Path:
        """Write the file `rfdb.toml` beside the catalog, with every setting explained.

        Returns
        -------
        Path
            The file, in which every setting is commented out.

        Raises
        ------
        RfdbError
            If it exists already.

        Examples
        --------
        >>> study.init().name
        'rfdb.toml'
        """
        path = self.path.with_name(FILE_NAME)
        if path.exists():
            raise RfdbError(f"{path} exists already: edit it, or move it away for a fresh one.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(settings_template(), encoding="utf-8")
        return path


def existing_paths(paths: Paths) -> list[Path]:
    given = as_paths(paths)
    for path in given:
        if not path.exists():
            raise UsageError(f"{path} does not exist: check the path.")
    return given


def update_all(context: Context) -> None:
    pipeline.update(context)
    if context.tally.counts:
        context.catalog.remember("latest_change", dict(context.tally.counts))
    known = {station.name for station in context.stations()}
    if context.scope.stations == context.scope.networks == ():
        for name in sorted(set(context.settings.stations) - known):
            meant = [each for each in sorted(known) if each.endswith(f".{name}")]
            hint = f" Did you mean {' or '.join(meant)}?" * bool(meant)
            context.tally.note(f"There is no station {name}, so its own settings do nothing.{hint}")
