"""Looking after the catalog: checking it and pruning it."""

from rfdb.catalog import maintenance
from rfdb.catalog.access.opening import user_obstacles
from rfdb.catalog.connection import Catalog
from rfdb.catalog.noise import correlations
from rfdb.errors import RfdbError
from rfdb.stages import pipeline
from rfdb.study.base import StudyBase
from rfdb.study.messages.summary import Summary

_PRUNED = {"rfs": "RFs and skips dropped", "stacks": "stacks dropped"}
_PRUNED |= {"settings": "sets of settings dropped", "sums": "monthly correlations dropped"}


class UpkeepVerbs(StudyBase):
    def check(self) -> str:
        """Test the catalog for damage, and look for data files that are missing or changed.

        Returns
        -------
        str
            A line that says that the catalog is sound, and a line for each remark.

        Raises
        ------
        RfdbError
            If it is damaged. The message lists the faults.

        Examples
        --------
        >>> print(study.check())
        The catalog is sound.
        """
        with self._reading() as context:
            if faults := maintenance.faults(context.catalog):
                raise RfdbError(
                    f"{self.path} is damaged ({'; '.join(faults)}): restore a copy, or run again "
                    "from the data with another --db."
                )
            lines = ["The catalog is sound.", *_file_remarks(context.catalog)]
            lines += filter(None, [user_obstacles(context.catalog)])
            if stale := pipeline.count_stale(context):
                lines.append(f"Stale: {', '.join(stale)}; `rfdb run` updates them.")
            return "\n".join(lines)

    def prune(self) -> Summary:
        """Drop the results of settings that are no longer in use, and shrink the file.

        Decisions and imported RFs are kept. It needs up to twice the catalog's size in free disk
        space.

        Returns
        -------
        Summary
            What was dropped, and the size before and after.

        Examples
        --------
        >>> summary = study.compute(settings={"SY.PAS:hk.vp_km_s": 6.5})
        >>> study.prune().done["stacks dropped"]
        1
        """
        with self._writing() as context:
            before = self.path.stat().st_size
            dropped = maintenance.prune(context.catalog)
            dropped["sums"] = correlations.prune(context.catalog, context.settings)
            maintenance.compact(context.catalog)
        done = {label: dropped[table] for table, label in _PRUNED.items() if dropped[table]}
        sizes = f"{before / 1e6:.1f} MB before, {self.path.stat().st_size / 1e6:.1f} MB now"
        return Summary(done, [f"Size:      {sizes}"], catalog=self.path)


def _file_remarks(catalog: Catalog) -> list[str]:
    missing, changed = [], []
    for path, size_bytes, seen_ns in maintenance.indexed_files(catalog):
        try:
            status = (catalog.folder / path).stat()
        except OSError:
            missing.append(path)
            continue
        if (status.st_size, status.st_mtime_ns) != (size_bytes, seen_ns):
            changed.append(path)
    remarks = (
        (missing, "Files that are missing", "their results are kept"),
        (changed, "Files that have changed", "`rfdb run` reads them again"),
    )
    return [f"{what}: {len(x):,}, such as {x[0]}; {remedy}." for x, what, remedy in remarks if x]
