"""What a reader declares, and what it is given. `readers.py` lists them all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple

from rfdb.formats.contents import Contents, UnusableError
from rfdb.formats.text import MAX_TEXT_BYTES, decode_text
from rfdb.formats.waveforms.segments import Segment, SpanRef

HEAD_BYTES = 4096

WindowReader = Callable[[Sequence[SpanRef], float, float], list[list[Segment]]]


@dataclass
class Source:
    """One file, or one member of an archive, that is to be read."""

    content: bytes  # mapped if it is large: slice it, and it is bytes
    name: str  # without its folders
    path: str = ""  # of the file, or of the archive that holds it
    member: str = ""  # the path inside that archive
    dialect: str = ""

    @property
    def location(self) -> str:
        """The name with its folders, as it would be if any archive were unpacked in place."""
        if self.member:
            return str(PurePath(self.path).parent / self.member)
        return self.path or self.name

    @property
    def file(self) -> str | bytes:
        """For another library: the path of a file of its own, or else the bytes."""
        return self.path if self.path and not self.member else self.content

    @cached_property
    def head(self) -> bytes:
        return self.content[:HEAD_BYTES]

    @cached_property
    def text_head(self) -> str:
        """How the text starts, or '' if the file is not text."""
        head = decode_text(self.head)
        return "" if "\0" in head else head.lstrip() or head

    @cached_property
    def text_bytes(self) -> bytes:
        """All of a file that is small enough to be read as text."""
        if len(self.content) > MAX_TEXT_BYTES:
            detail = f"it is over {MAX_TEXT_BYTES >> 20} MB of text: split it"
            raise UnusableError("too_large", detail)
        return self.content[:]

    @cached_property
    def text(self) -> str:
        return decode_text(self.text_bytes)


class Reader(NamedTuple):
    """One kind of file.

    `detect` sees every file that no earlier reader took, junk included, so it must be quick.
    `scan` adds what the file holds to the contents, or raises UnusableError. If a closer look
    shows that the file is of another kind, it adds nothing and returns False.
    `read` gives a window of each of one file's spans, whose `format` is among `formats`.
    """

    formats: tuple[str, ...]
    detect: Callable[[Source], object]
    scan: Callable[[Source, Contents], bool | None]
    read: WindowReader | None = None
