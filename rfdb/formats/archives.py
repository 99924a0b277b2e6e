"""Files inside gzip, bzip2, xz, tar and zip. No name from an archive is ever used as a path."""

import bz2
import gzip
import io
import lzma
import os
import posixpath
import re
import tarfile
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from rfdb.errors import RfdbError
from rfdb.formats.contents import UnusableError

MAX_MEMBER_BYTES = 256 << 20
MAX_EXPANSION = 200  # times the archive's size, once past twice MAX_MEMBER_BYTES
MAX_MEMBERS = 500_000
MAX_NESTING = 4  # a .tar.gz counts twice
_CACHE_BYTES = 8 << 30
_HEAD_BYTES = 512
_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_ZIP = b"PK\x03\x04"
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".ods")
_OFFICE = re.compile(  # by the name of the first entry
    rb"PK\x03\x04.{26}(\[Content_Types]|_rels/|docProps/|xl/|mimetypeapplication/vnd\.oasis)",
    re.DOTALL,
)
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error, lzma.LZMAError)


def is_archive(head: bytes, name: str) -> bool:
    """Whether a file is to be unpacked. A workbook is a zip too, but is read whole."""
    if name.lower().endswith(_WORKBOOK_ENDINGS) or _OFFICE.match(head):
        return False
    return head.startswith((*_DECOMPRESSORS, _ZIP)) or head[257:262] == b"ustar"


def members(path: str) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file in an archive, one in memory at a time.

    A name comes again if the file was updated in the archive. The last one then holds.
    """
    with Path(path).open("rb") as stream:
        size_bytes = os.fstat(stream.fileno()).st_size
        budget = _Budget(max(2 * MAX_MEMBER_BYTES, MAX_EXPANSION * size_bytes), MAX_MEMBERS)
        try:
            yield from _unpack(stream, Path(path).name, 0, budget)
        except (*_DAMAGE, tarfile.TarError, zipfile.BadZipFile) as error:
            detail = f"the archive is cut short, damaged or encrypted ({error}): get it again"
            raise UnusableError("damaged", detail) from None


@dataclass
class _Budget:
    bytes_left: int
    members_left: int

    def spend(self, size_bytes: int, count: int = 0) -> None:
        self.bytes_left -= size_bytes
        self.members_left -= count
        if self.members_left < 0:
            raise _too_large(f"holds over {MAX_MEMBERS:,} files")
        if self.bytes_left < 0:
            raise _too_large(f"unpacks to over {MAX_EXPANSION} times its size")

    def read(self, stream: IO[bytes]) -> bytes:
        content = io.BytesIO()
        while chunk := stream.read(1 << 20):
            if content.tell() + len(chunk) > MAX_MEMBER_BYTES:
                raise _too_large(f"holds a file of over {MAX_MEMBER_BYTES >> 20} MB")
            self.spend(content.write(chunk))
        return content.getvalue()


def _too_large(what: str) -> UnusableError:
    return UnusableError("too_large", f"the archive {what}: unpack it yourself")


def _unpack(
    stream: IO[bytes], name: str, depth: int, budget: _Budget, nested: bool = False
) -> Iterator[tuple[str, bytes]]:
    head = stream.read(_HEAD_BYTES)
    stream.seek(0)
    if not is_archive(head, name):
        yield name, budget.read(stream)
        return
    if depth >= MAX_NESTING:
        raise _too_large(f"is nested over {MAX_NESTING} deep")
    for mark, module in _DECOMPRESSORS.items():
        if head.startswith(mark):
            bare = name.removesuffix(".gz").removesuffix(".bz2").removesuffix(".xz")
            with module.open(stream) as inner:
                yield from _unpack(inner, bare or name, depth + 1, budget, nested)
            return
    if head.startswith(_ZIP):  # Zip needs to seek, which is slow in a compressed stream.
        entries = _zip_entries(io.BytesIO(budget.read(stream)) if depth else stream, budget)
    else:
        entries = _tar_entries(stream, budget)
    for entry_name, entry in entries:
        parts = [part for part in entry_name.split("/") if part not in ("", ".", "..")]
        if parts and not parts[-1].startswith(".") and "__MACOSX" not in parts:
            inner_name = posixpath.join(name if nested else "", *parts)
            inner_name = inner_name.encode(errors="replace").decode()
            content = budget.read(entry)
            if is_archive(content[:_HEAD_BYTES], inner_name):
                yield from _unpack(io.BytesIO(content), inner_name, depth + 1, budget, True)
            else:
                yield inner_name, content


def _zip_entries(stream: IO[bytes], budget: _Budget) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(stream) as archive:
        budget.spend(0, len(archive.infolist()))
        for info in archive.infolist():
            if not info.is_dir():
                with archive.open(info) as entry:
                    yield info.filename, entry


def _tar_entries(stream: IO[bytes], budget: _Budget) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        for info in archive:
            budget.spend(tarfile.BLOCKSIZE, 1)
            if info.size > MAX_MEMBER_BYTES:
                raise _too_large(f"holds a file of over {MAX_MEMBER_BYTES >> 20} MB")
            if info.isfile() and (entry := archive.extractfile(info)):
                yield info.name, entry


class _Unpacked:
    """Archives that were unpacked, each end to end into one temporary file."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.folder: tempfile.TemporaryDirectory[str] | None = None
        self.archives: dict[tuple[str, int, int], tuple[Path, dict[str, range]]] = {}
        self.size_bytes = 0

    def open(self, path: str, member: str) -> tuple[IO[bytes], range]:
        status = Path(path).stat()
        key = (path, status.st_size, status.st_mtime_ns)
        with self.lock:
            entry = self.archives.pop(key) if key in self.archives else self._add(path)
            copy, places = self.archives[key] = entry  # now the last to be dropped
            if member not in places:
                raise RfdbError(f"{path} no longer holds {member}: ingest it again.")
            return copy.open("rb"), places[member]

    def _add(self, path: str) -> tuple[Path, dict[str, range]]:
        self.folder = self.folder or tempfile.TemporaryDirectory(prefix="rfdb-")
        while self.size_bytes > _CACHE_BYTES and self.archives:
            oldest, _ = self.archives.pop(next(iter(self.archives)))
            self.size_bytes -= oldest.stat().st_size
            with suppress(PermissionError):  # on Windows, while another thread reads it
                oldest.unlink()
        places = {}
        with tempfile.NamedTemporaryFile(dir=self.folder.name, delete=False) as copy:
            with suppress(UnusableError):  # Ingest listed the damage and kept what came before.
                for name, content in members(path):
                    places[name] = range(copy.tell(), copy.tell() + len(content))
                    copy.write(content)
            self.size_bytes += copy.tell()
        return Path(copy.name), places


_unpacked = _Unpacked()


def read_member(path: str, member: str = "", start: int = 0, stop: int | None = None) -> bytes:
    """The bytes of a file, or of a member of an archive, which is unpacked once a process."""
    try:
        if not member:
            with open(path, "rb", buffering=0) as file:  # noqa: PTH123 (a hot path)
                file.seek(start)
                return file.read(-1 if stop is None else stop - start)
        stream, place = _unpacked.open(path, member)
        with stream:
            wanted = place[start:stop]
            stream.seek(wanted.start)
            return stream.read(len(wanted))
    except OSError as error:
        cause = error.strerror or error
        raise RfdbError(f"{path} cannot be read ({cause}): restore it and run again.") from None
