"""Reading any file by its content, whatever it is called."""

import hashlib
import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from rfdb.errors import RfdbError
from rfdb.formats import archives
from rfdb.formats.contents import MISSING_PART, Contents, UnusableError
from rfdb.formats.metadata.placeholders import drop_null_positions
from rfdb.formats.noise import correlations
from rfdb.formats.reader import HEAD_BYTES, Source
from rfdb.formats.readers import READERS
from rfdb.formats.waveforms import sac

MAX_FILE_BYTES = 16 << 30
_MAPPED_BYTES = 32 << 20  # Larger files are mapped, not loaded.
_MAX_PROBLEMS = 100
_UNKNOWN = "not waveforms, metadata, or a table with a header that names latitude and longitude"


class Reading(NamedTuple):
    checksum: str  # '' if the file could not be read, so that it is tried again
    parts: list[Contents] | None  # None if the checksum is the one known


def read_file(path: str, dialect: str = "", known_checksum: str = "") -> Reading:
    """All that a file holds. What is wrong with it is listed in its parts, never raised."""
    name = os.path.basename(path)  # noqa: PTH119 (a hot path)
    try:
        with _content(path) as content:
            checksum = _checksum(content)
            if checksum == known_checksum:
                return Reading(checksum, None)
            if archives.is_archive(content[:HEAD_BYTES], name):
                return Reading(checksum, _read_archive(path, dialect))
            contents = read_content(content, name, dialect, path)
            is_waiting = contents.problems and contents.problems[0][0] == MISSING_PART
            return Reading("" if is_waiting else checksum, [contents])
    except UnusableError as error:
        return Reading("refused", [Contents(problems=[(error.reason, str(error))])])
    except MemoryError:
        problem = ("too_large", "there is too little memory to read it: split the file")
    except OSError as error:
        problem = ("unreadable", f"it cannot be opened ({error.strerror}): check its permissions")
    return Reading("", [Contents(problems=[problem])])


def _checksum(content: bytes) -> str:
    return hashlib.sha1(content, usedforsecurity=False).hexdigest()[:20]


def check_unchanged(path: str, size_bytes: int, seen_ns: int, checksum: str) -> None:
    """Raise RfdbError if a file is not the one that was indexed. One that is gone passes."""
    with suppress(OSError):
        status = os.stat(path)  # noqa: PTH116 (a hot path)
        if status.st_size != size_bytes or (
            status.st_mtime_ns != seen_ns and _checksum_at(path, status.st_mtime_ns) != checksum
        ):
            raise RfdbError(f"{path} has changed since it was indexed: `rfdb run` reads it again.")


@lru_cache(maxsize=4096)
def _checksum_at(path: str, modified_ns: int) -> str:
    """Copying a file changes its time alone."""
    with _content(path) as content:
        return _checksum(content)


@contextmanager
def _content(path: str) -> Iterator[bytes]:
    with open(path, "rb", buffering=0) as file:  # noqa: PTH123
        size_bytes = os.fstat(file.fileno()).st_size
        if size_bytes > MAX_FILE_BYTES:
            raise UnusableError(
                "too_large", f"the file is over {MAX_FILE_BYTES >> 30} GB: split it"
            )
        if size_bytes <= _MAPPED_BYTES:
            yield file.read()
        else:  # Closed with its last view.
            yield cast(bytes, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def _read_archive(path: str, dialect: str) -> list[Contents]:
    parts = {}
    try:
        for member, content in archives.members(path):
            parts[member] = read_content(content, member.rpartition("/")[2], dialect, path, member)
            parts[member].member = member
    except UnusableError as error:
        return [*parts.values(), Contents(problems=[(error.reason, str(error))])]
    return list(parts.values()) or [Contents(problems=[("empty", "the archive holds no files")])]


def _vertical(contents: Contents, location: str) -> Contents:
    """Many programs name a correlation's component only in its path."""
    if contents.correlations and (component := correlations.horizontal_in(location)):
        detail = f"its name or folder says {component}: only vertical correlations are used"
        return Contents(problems=[("not_vertical", detail)])
    return contents


def read_content(
    content: bytes, name: str, dialect: str = "", path: str = "", member: str = ""
) -> Contents:
    """All that the bytes of one file, or of one member of the archive at `path`, hold."""
    source = Source(content, name, path, member, dialect)
    try:
        with np.errstate(all="ignore"):
            contents = _vertical(_index(source), source.location)
    except RfdbError as error:
        # Half a catalog or inventory would pass for the whole.
        contents = Contents(problems=[(getattr(error, "reason", "bad_table"), str(error))])
    drop_null_positions(contents)
    if contents == Contents() and not (sac.byte_order(source.head) or sac.is_text(source.head)):
        contents.problems.append(("empty", "the file holds no waveforms, stations or events"))
    if len(contents.problems) > _MAX_PROBLEMS:
        more = len(contents.problems) - _MAX_PROBLEMS
        contents.problems[_MAX_PROBLEMS:] = [(contents.problems[-1][0], f"and {more} more")]
    return contents


def _index(source: Source) -> Contents:
    contents = Contents()
    for reader in READERS:
        if reader.detect(source) and reader.scan(source, contents) is not False:
            return contents
    if source.head:
        raise UnusableError("not_seismic", _UNKNOWN)
    return contents
