"""DSurfTomo's table of path velocities, whose periods stand in the program's input file.

A line `# latitude longitude period wave kind` starts each source, and a line `latitude longitude
velocity` follows for each receiver. The period is a number in a list; wave 2 is Rayleigh, and kind
0 is phase velocity.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from rfdb.formats import archives
from rfdb.formats.contents import MISSING_PART, Contents, PathVelocity, UnusableError
from rfdb.formats.metadata import fields
from rfdb.formats.noise.conventions import check_velocity, place_name
from rfdb.formats.reader import Source
from rfdb.formats.text import decode_text

_NUMBER = r"[ \t]*[-+]?\d+\.?\d*"
_HEAD = re.compile(rf"#{_NUMBER}[ \t]{_NUMBER}[ \t]+\d+[ \t]+[12][ \t]+[01]\s*\n{_NUMBER}")
_PERIODS = re.compile(r"^[ \t]*(\d+)[^\n]*kmaxRc[^\n]*\n([\d.\s,]*)", re.MULTILINE | re.IGNORECASE)
_LARGEST_INPUT_BYTES = 1 << 16
INPUT_SUFFIX = ".in"


def is_table(source: Source) -> bool:
    return bool(_HEAD.match(source.text_head))


def is_input(source: Source) -> bool:
    return "kmaxRc" in source.text_head


def point_to_table(source: Source, contents: Contents) -> None:
    detail = "it is DSurfTomo's input file, which gives the periods of the table beside it"
    contents.problems.append(("companion", detail))


def scan(source: Source, contents: Contents) -> None:
    periods_s, n_others = _periods_s(source, contents), 0
    header: list[str] = []
    for number, line in enumerate(source.text.split("\n"), 1):
        if line.lstrip().startswith("#"):
            header = line.replace("#", " ").split()
        elif line.strip() and len(header) == 5 and header[3:] != ["2", "0"]:
            n_others += 1
        elif line.strip():
            try:
                contents.velocities.append(_velocity(header, line.split(), periods_s))
            except UnusableError as error:
                contents.problems.append(("bad_table", f"line {number}: {error}"))
    if n_others:
        detail = f"rows of Love waves or group velocities are left out: {n_others:,}"
        contents.problems.insert(0, ("bad_table", detail))


def _velocity(header: list[str], cells: list[str], periods_s: list[float]) -> PathVelocity:
    try:
        latitude_a, longitude_a, index, _, _ = map(float, header)
        latitude_b, longitude_b, phase_km_s = map(float, cells[:3])
    except ValueError:
        detail = "it, or the line with # above it, lacks a number: correct it"
        raise UnusableError("bad_table", detail) from None
    if not 1 <= index <= len(periods_s):
        detail = f"it has period number {index:g}, and the input file lists {len(periods_s)}"
        raise UnusableError("bad_table", detail)
    first = fields.checked_position(latitude_a, longitude_a, "latitude and longitude")
    second = fields.checked_position(latitude_b, longitude_b, "latitude and longitude")
    check_velocity(phase_km_s, period_s := periods_s[int(index) - 1], first != second)
    return PathVelocity(
        place_name(*first), *first, place_name(*second), *second, period_s, phase_km_s
    )


def _periods_s(source: Source, contents: Contents) -> list[float]:
    """From the input file beside it that names it, or from any if they all agree."""
    lists: dict[bool, dict[tuple[float, ...], str]] = {True: {}, False: {}}
    for name, text in _input_files(source):
        if found := _PERIODS.search(text):
            with suppress(ValueError):
                cells = found[2].replace(",", " ").split()[: int(found[1])]
                is_named = source.name in (word.rpartition("/")[2] for word in text.split())
                lists[is_named][tuple(map(float, cells))] = name
    chosen = lists[True] or lists[False]
    if len(chosen) != 1:
        detail = (
            "it is DSurfTomo's table, whose periods are in the program's input file: put one such "
            "file (DSurfTomo.in or para.in) beside it"
        )
        raise UnusableError(MISSING_PART, detail)
    ((periods_s, name),) = chosen.items()
    if not lists[True]:
        note = f"The periods of {source.name} are taken from {name}, which names another table."
        contents.notes.append(note)
    return list(periods_s)


def _input_files(source: Source) -> Iterator[tuple[str, str]]:
    if source.member:
        folder = PurePosixPath(source.member).parent
        for member, content in archives.members(source.path):
            if (place := PurePosixPath(member)).parent == folder and place.suffix == INPUT_SUFFIX:
                yield place.name, decode_text(content[:_LARGEST_INPUT_BYTES])
    elif source.path:
        for path in sorted(Path(source.path).parent.glob(f"*{INPUT_SUFFIX}")):
            with suppress(OSError), path.open("rb") as file:
                yield path.name, decode_text(file.read(_LARGEST_INPUT_BYTES))
