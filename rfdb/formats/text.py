"""Text, however Windows or a spreadsheet saved it."""

import codecs
import os
from pathlib import Path

from rfdb.errors import RfdbError

MAX_TEXT_BYTES = 256 << 20
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(source: str | os.PathLike[str] | bytes) -> str:
    """The text of a file or of bytes, with \\n for every line ending and no byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is read as Windows-1252.
    """
    content = source if isinstance(source, bytes) else _read(Path(source))
    text = _decode(content).lstrip("\ufeff").rstrip("\x1a\0")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_TEXT_BYTES:
            raise RfdbError(f"{path} is over {MAX_TEXT_BYTES >> 20} MB of text: split it.")
        return path.read_bytes()
    except OSError as error:
        raise RfdbError(f"{path} cannot be read ({error.strerror}): check the path.") from None


def _decode(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    head = content[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return content.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
