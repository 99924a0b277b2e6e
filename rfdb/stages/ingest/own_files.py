"""Files among the data that are not data: rfdb's own outputs, and those that settings name."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest import files
from rfdb.formats.sites import saved_versions
from rfdb.settings.registry import PARAMETERS
from rfdb.stages.context import Context

_EXPORTS = "exports"  # By destination, the size of each file that was written there.


def is_under(path: str, root: str) -> bool:
    """Whether one stored path is at or under another."""
    if root == ".":
        return path != ".." and not path.startswith("../") and not Path(path).is_absolute()
    return path == root or (path.startswith(f"{root}/") and not path.startswith(f"{root}/.."))


def is_among_data(catalog: Catalog, path: Path) -> bool:
    stored = files.stored_path(catalog, path)
    return any(is_under(stored, root) for root in files.roots(catalog))


def remember_export(catalog: Catalog, destination: Path) -> None:
    """Note a file, or the files of a folder, that rfdb has just written among the data."""
    stored = files.stored_path(catalog, destination)
    written = [each for each in (destination, *destination.rglob("*")) if each.is_file()]
    sizes = {
        (Path(stored) / each.relative_to(destination)).as_posix(): each.stat().st_size
        for each in written
    }
    catalog.remember(_EXPORTS, _exports(catalog, files.roots(catalog)) | {stored: sizes})


def _exports(catalog: Catalog, roots: Iterable[str]) -> dict[str, dict[str, int]]:
    """Those that are still there, under the paths that they have now."""
    return {
        place: {place + path.removeprefix(destination): size for path, size in sizes.items()}
        for destination, sizes in catalog.recall(_EXPORTS, {}).items()
        if (place := _present_path(catalog, destination, roots))
    }


def _present_path(catalog: Catalog, stored: str, roots: Iterable[str]) -> str | None:
    """A catalog that has moved may have left the file in a root, or in a folder above one."""
    above = (each for root in sorted(roots) for each in (Path(root), *Path(root).parents))
    places = (catalog.folder / folder / stored for folder in chain([Path()], above))
    return next((files.stored_path(catalog, each) for each in places if each.exists()), None)


class OwnFiles:
    """Tells them by their stored paths. What the user has named to ingest is data all the same."""

    def __init__(self, context: Context, roots: set[str]) -> None:
        catalog = context.catalog
        self.in_sites: set[str] = set()
        self.exported: dict[str, int] = {}
        for destination, sizes in _exports(catalog, roots).items():
            if not any(is_under(root, destination) for root in roots):
                self.exported |= sizes
        self.settings: dict[str, str] = {}
        for name in (name for name, parameter in PARAMETERS.items() if parameter.is_path):
            given = Path(context.settings[name] or ".").expanduser()
            for path in filter(Path.is_file, (catalog.folder / given, given.absolute())):
                if (stored := files.stored_path(catalog, path)) not in roots:
                    self.settings[stored] = name

    def add_site(self, prefix: str, folder: Path) -> bool:
        """Only the files that a site lists are its own. False if that list is damaged."""
        try:
            names = saved_versions(folder)
        except OSError:
            return False
        self.in_sites.update(prefix + name for name in names)
        return bool(names)

    def holds(self, path: str, size_bytes: int) -> bool:
        return path in self.settings or self.exported.get(path) == size_bytes
