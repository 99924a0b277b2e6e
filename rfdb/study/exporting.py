"""Giving results to other programs."""

from pathlib import Path
from typing import Unpack

from rfdb.analyses import ANALYSES
from rfdb.catalog import maintenance
from rfdb.catalog.access.opening import open_for_writing
from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest import files
from rfdb.errors import RfdbError, UsageError
from rfdb.stages import pipeline
from rfdb.stages.ingest import own_files
from rfdb.study.base import Narrowing, PathLike, as_paths
from rfdb.study.figures import FigureVerbs
from rfdb.study.messages.summary import Summary

_OF_ANALYSES = {name: analysis for analysis in ANALYSES for name in analysis.exports}
EXPORTS = ("rfs", "results", "grid", *_OF_ANALYSES)


class ExportingVerbs(FigureVerbs):
    def export(
        self,
        what: str,
        destination: PathLike,
        *,
        format: str | None = None,
        map: str = "moho_km",
        rejected: bool = False,
        **narrowing: Unpack[Narrowing],
    ) -> Summary:
        """Write results in a form that other programs read.

        An earlier export of the same kind is replaced, but no other file is.

        Parameters
        ----------
        what : str
            `results`, `grid` (a map, as NetCDF) or `rfs` (as SAC). From ambient noise there are
            also `correlations` (SAC), `dispersion` (CSV), `phase-maps` and `vs` (CSV or NetCDF).
            The joint inversion adds `joint` (CSV or NetCDF) and `cps` (a model for each station).
        destination : str or Path
            The file, or a new or empty folder for `rfs`, `correlations` and `cps`.
        format : str, optional
            For RFs, `rf` (the default) or `seispy`. For results, `csv`, `geojson` or `gmt`; by
            default the ending of the file's name decides.
        map : str
            For a grid, the name of the map, as for `grid`.
        rejected : bool
            For RFs, whether to add the rejected ones.
        **narrowing
            Which stations, and for RFs which times: see `Study`. A map cannot be narrowed.

        Returns
        -------
        Summary
            What was written.

        Raises
        ------
        RfdbError
            If there is nothing to export, or the destination holds something else.

        Examples
        --------
        >>> print(study.export("results", "moho.csv").notes[-1])
        Written:   ...moho.csv
        """
        from rfdb.stages.export import files as export

        (path,) = as_paths(destination)
        if what not in EXPORTS:
            raise UsageError(f"There is no export {what!r}: give one of {', '.join(EXPORTS)}.")
        if path.resolve() == self.path:
            raise UsageError(f"{path} is the catalog itself: give another name.")
        if what != "rfs" and (narrowing.get("since") or narrowing.get("until")):
            raise UsageError("Results are of whole stacks: only RFs can be narrowed by time.")
        if what in ("grid", "phase-maps", "vs") and any(narrowing.values()):
            raise UsageError("A map is made from every station: leave out --station and --network.")
        with self._reading(**narrowing) as context:
            is_among_data = own_files.is_among_data(context.catalog, path)
            if is_among_data and what != "results" and _is_input(context.catalog, path):
                raise RfdbError(f"{path} is one of the study's data files: give another name.")
            if what == "rfs":
                export.export_rfs(context, path, format, rejected)
            elif what == "results":
                export.export_results(context, path, format)
            elif what == "grid":
                export.export_grid(self.grid(map), path)
                context.tally.add("grids exported")
            else:
                _OF_ANALYSES[what].load("export").export(context, what, path)
            if pipeline.count_stale(context):
                context.tally.note("Some results are stale: `rfdb run` updates them.")
        if is_among_data:
            try:
                with open_for_writing(self.path) as catalog:
                    own_files.remember_export(catalog, path)
            except RfdbError:
                context.tally.note(f"Move {path} away from the data, or the next run may read it.")
        return Summary(dict(context.tally.counts), [*context.tally.notes, f"Written:   {path}"])


def _is_input(catalog: Catalog, path: Path) -> bool:
    return path.is_file() and maintenance.gave_data(catalog, files.stored_path(catalog, path))
