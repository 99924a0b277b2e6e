"""Which files are new, changed or gone, by their size and time alone."""

import os
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rfdb.catalog import maintenance
from rfdb.catalog.ingest import files
from rfdb.catalog.ingest.files import KnownFile
from rfdb.errors import UsageError
from rfdb.formats.sites import MANIFEST, is_packed_site
from rfdb.stages.context import Context
from rfdb.stages.ingest.own_files import OwnFiles, is_under

_CLUTTER = {"rfdb.toml", "Thumbs.db", "desktop.ini", "__MACOSX", "__pycache__"}


class Change(NamedTuple):
    """A file to be read."""

    path: str  # as the catalog keeps it
    absolute: str
    size_bytes: int
    seen_ns: int
    dialect: str
    file_id: int | None
    known_checksum: str  # If the file still has this, only its time changed.
    was_missing: bool


@dataclass
class Scan:
    changes: list[Change] = field(default_factory=list)
    vanished: list[str] = field(default_factory=list)
    absent_roots: list[str] = field(default_factory=list)


def scan(
    context: Context, paths: Sequence[Path], dialect: str, restore: bool, outdated: set[int]
) -> Scan:
    """Compare some files and folders with the catalog, and remember them as roots.

    The files with the `outdated` ids are read again although they are unchanged.
    """
    catalog, found = context.catalog, Scan()
    roots = files.roots(catalog)
    found.absent_roots = [root for root in roots if not (catalog.folder / root).exists()]
    chosen = {_checked_root(context, path) for path in paths} or set(roots)
    for root in chosen:
        wanted = dialect or roots.get(root, "")
        if roots.get(root) != wanted:
            files.add_root(catalog, root, wanted)
            roots[root] = wanted
    own = OwnFiles(context, set(roots))
    walker = _Walker(context, own)
    disowned: dict[str, KnownFile] = {}
    dialects = sorted(((r, d) for r, d in roots.items() if d), key=lambda each: -len(each[0]))
    if any(set(root.split("/")) == {".."} for root in chosen):
        chosen.add(".")  # Files beside the catalog have one name, however they are reached.
    for root in _outermost({*chosen, *found.absent_roots}):
        known = files.known_files(catalog, root)
        for path, absolute, size_bytes, seen_ns in walker.walk(root):
            old = known.pop(path, None)
            if own.holds(path, size_bytes):
                disowned |= {path: old} if old else {}
                continue
            named = restore or (bool(paths) and path in chosen)
            again = old is not None and (
                old.id in outdated or _must_reread(context, old, dialect, named)
            )
            if old and not (again or old.missing) and old[1:3] == (size_bytes, seen_ns):
                continue
            if path.endswith((".zip", ".html")) and is_packed_site(Path(absolute)):
                disowned |= {path: old} if old else {}
                continue
            inherited = next((d for r, d in dialects if is_under(path, r)), "")
            inherited = inherited or (old.dialect if old else "")  # It may have left its root.
            identity: tuple[int | None, str, bool] = (None, "", False)
            if old:
                identity = old.id, "" if again else old.checksum, old.missing
            change = Change(path, absolute, size_bytes, seen_ns, dialect or inherited, *identity)
            found.changes.append(change)
        disowned |= {path: known.pop(path) for path in known.keys() & own.in_sites}
        found.vanished += [
            path
            for path, old in known.items()
            if not old.missing and not (catalog.folder / path).exists()
        ]
    if disowned:
        _disown(context, own, disowned)
    found.changes.sort()
    return found


def _must_reread(context: Context, old: KnownFile, dialect: str, named: bool) -> bool:
    if not old.checksum or (dialect and dialect != old.dialect):
        return True
    return named and files.is_removed(context.catalog, old.id)


def _checked_root(context: Context, path: Path) -> str:
    root = files.stored_path(context.catalog, path)
    if not _is_text(root):
        raise UsageError(f"The name of {root!a} is not valid Unicode: rename it.")
    return root


def _is_text(name: str) -> bool:
    return name.isascii() or not any("\ud800" <= letter <= "\udfff" for letter in name)


def _disown(context: Context, own: OwnFiles, known: dict[str, KnownFile]) -> None:
    """Drop what was read from files that have since turned out not to be data."""
    with context.catalog.transaction():
        for path, old in known.items():
            maintenance.drop_file(context.catalog, old.id)
            if path in own.settings:
                context.tally.note(
                    f"{path} is no longer read as data, since {own.settings[path]} names it. "
                    "To use it as both, give its name to `rfdb ingest`."
                )


def _outermost(roots: set[str]) -> list[str]:
    """The roots that a walk of another root will not reach."""

    def is_reached(root: str) -> bool:
        parents = (parent.as_posix() for parent in Path(root).parents)
        above = [parent for parent in parents if parent in roots and is_under(root, parent)]
        return bool(above) and not any(
            p.startswith(".") for p in Path(root).relative_to(above[0]).parts
        )

    return sorted(root for root in roots if not is_reached(root))


class _Walker:
    """Lists files, once each, passing over hidden files and rfdb's own."""

    def __init__(self, context: Context, own: OwnFiles) -> None:
        self.context, self.own = context, own
        name = context.catalog.path.name
        self.catalog_files = {name + ending for ending in ("", "-wal", "-shm", "-journal")}
        self.visited: set[tuple[int, int]] = set()

    def walk(self, root: str) -> Iterator[tuple[str, str, int, int]]:
        """Each file's stored path, absolute path, size and time."""
        absolute = files.absolute_path(self.context.catalog, root)
        if Path(absolute).is_file():
            status = Path(absolute).stat()
            if not Path(absolute).samefile(self.context.catalog.path):
                yield root, absolute, status.st_size, status.st_mtime_ns
            return
        # Links come last, so that a folder is known by its own name where it has one.
        folders = deque([("" if root == "." else f"{root}/", absolute)])
        while folders:
            prefix, folder = folders.pop()
            for entry in self._entries(prefix, folder):
                try:
                    if entry.is_file():
                        status = entry.stat()
                        yield prefix + entry.name, entry.path, status.st_size, status.st_mtime_ns
                    elif entry.is_dir():
                        add = folders.appendleft if entry.is_symlink() else folders.append
                        add((f"{prefix}{entry.name}/", entry.path))
                except OSError:
                    continue  # a link to itself, or a file that has just gone

    def _entries(self, prefix: str, folder: str) -> list[os.DirEntry[str]]:
        try:
            status = Path(folder).stat()
            if (status.st_dev, status.st_ino) in self.visited:
                return []
            self.visited.add((status.st_dev, status.st_ino))
            with os.scandir(folder) as listing:
                entries = {entry.name: entry for entry in listing}
        except FileNotFoundError:
            return []
        except OSError as error:
            self.context.tally.note(f"{folder} was passed over: {error.strerror}.")
            return []
        if MANIFEST in entries and not self.own.add_site(prefix, Path(folder)):
            self.context.tally.note(
                f"{folder} was passed over, as the list of its site's files is damaged: "
                "`rfdb report` mends it."
            )
            return []
        if not _is_text("".join(entries)):
            self.context.tally.note(f"Rename the files in {folder} whose names are not Unicode.")
            entries = {name: entry for name, entry in entries.items() if _is_text(name)}
        names = sorted(entries.keys() - _CLUTTER - self.catalog_files)
        if self.own.in_sites:
            names = [name for name in names if prefix + name not in self.own.in_sites]
        return [entries[name] for name in names if name[0] != "." and not name.endswith(".part")]
