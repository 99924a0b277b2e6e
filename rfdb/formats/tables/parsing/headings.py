"""What a column's heading says: a name, and perhaps a unit, a hemisphere or a time zone."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from rfdb.formats.tables.dates import ZONE, zone_offset_s
from rfdb.formats.tables.parsing.numbers import plain

Spellings = Mapping[str, Sequence[str]]

# Factors to the unit wanted, by the unit that a heading or a cell names.
# fmt: off
_METRES = ("m", "meter", "meters", "metre", "metres", "masl", "mamsl", "м", "米", "metros",
           "mètres")
_KILOMETRES = ("km", "kilometer", "kilometers", "kilometre", "kilometres", "км", "千米", "公里",
               "kilomètres", "kilómetros")
# fmt: on
TO_METRES = dict.fromkeys(_METRES, 1.0) | dict.fromkeys(_KILOMETRES, 1000.0)
TO_METRES |= dict.fromkeys(("ft", "feet", "foot", "pies", "pieds"), 0.3048)
TO_KM = {unit: factor / 1000 for unit, factor in TO_METRES.items()}
TO_KM_S = {"km/s": 1.0, "kms": 1.0, "m/s": 0.001, "ms": 0.001}
TO_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 0.001}
TO_HZ = {"hz": 1.0, "mhz": 0.001}
TO_MGAL = {"mgal": 1.0, "gal": 1000.0, "ugal": 0.001, "μgal": 0.001, "gu": 0.1}
DEGREES = ("deg", "degrees", "degree", "dd", "°", "grados", "graus", "degrés")
# These are known only so that a column in one of them is refused, not read in the usual unit.
_OTHER_UNITS = ("rad", "radians", "mi", "miles", "cm", "mm", "fathoms", "kft", "yd", "%", "percent")
UNITS = {*TO_METRES, *TO_KM_S, *TO_SECONDS, *TO_HZ, *TO_MGAL, *DEGREES, *_OTHER_UNITS}

# fmt: off
_FILLERS = {"of", "the", "in", "above", "below", "sea", "level", "asl", "amsl", "msl", "bsl",
            "wgs", "wgs84", "84", "decimal", "dec", "dms", "value"}
ERROR_WORDS = {"err", "error", "errors", "unc", "uncertainty", "sigma", "std", "stddev", "sd"}
_SIDES = {"n": "n", "north": "n", "norte": "n", "s": "s", "south": "s", "sur": "s", "sud": "s",
          "süd": "s", "e": "e", "east": "e", "este": "e", "ost": "e", "w": "w", "west": "w",
          "oeste": "w", "ouest": "w", "o": "o"}
# fmt: on
_SPEED = re.compile(r"(?<![a-z])(k?m)\s*(?:[/_]\s*s(?:ec)?|[. ·]?s\^?[-−]1|(?<=km )s)(?![a-z])")
_MANGLED_DEGREE = re.compile(r"(?<![a-z])[øã](?=[nsew]\b)")  # from a DOS or a Chinese code page
_JOINED_UNIT = re.compile(r"(depth|elevation|elev)(?:in)?(km|m)|(lat|lon|long)(?:deg|d)()")
_DATE_FORM = re.compile(r"(?<![a-z])(y+|m+|d+)[-/. ]?(y+|m+|d+)[-/. ]?(y+|m+|d+)(?![a-gi-su-z])")


class Heading(NamedTuple):
    text: str  # as written
    words: tuple[str, ...] = ()  # of the name
    unit: str = ""
    remarks: tuple[str, ...] = ()  # the other words in its brackets
    side: str = ""  # toward which its angles grow: n, s, e, w, or o for "Ost" or "oeste"
    zone: str = ""  # of its times, as written
    date_order: str = ""  # such as dmy
    toward: str = ""  # up or down, if it says "above" or "below"

    @property
    def name(self) -> str:
        return "".join(self.words)


@lru_cache(4096)
def parse_heading(cell: str) -> Heading:
    """Case, spaces and punctuation make no difference."""
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", cell)).replace("a.s.l", "asl")
    text = _SPEED.sub(r"\1s", _MANGLED_DEGREE.sub("°", text))
    form = _DATE_FORM.search(text)
    order = "".join(part[0] for part in form.groups()) if form else ""
    if sorted(order) == ["d", "m", "y"]:
        text = _DATE_FORM.sub(" ", text) if form and form.start() else "date"
    else:
        order = ""
    zone = next(filter(None, (each[0] for each in ZONE.finditer(text))), "")
    if re.search(r"[^\W_]", rest := ZONE.sub(" ", text)):
        text = rest
    elif zone_offset_s(zone) is not None:
        text = "time"
    outside, inside = re.findall(r"([^(\[°]*)(.*)", text, re.DOTALL)[0]
    words, remarks = (re.findall(r"[^\W_]+|%", part) for part in (outside, inside))
    words = [word for word in words if word not in _FILLERS] or words
    side = _side(text, words, remarks)
    unit = next((word for word in remarks if word in UNITS), "")
    while len(words) > 1 and words[-1] in UNITS:
        unit = words.pop()
    if match := _JOINED_UNIT.fullmatch("".join(words)):
        words, unit = [match[1] or match[3]], match[2] or unit
    words += [word for word in remarks if word in ERROR_WORDS]
    others = tuple(word for word in remarks if word != unit and word not in _FILLERS)
    return Heading(cell, tuple(words), unit, others, side, zone, order, _toward(text))


def _toward(text: str) -> str:
    is_up = re.search(r"above|\bm?asl\b|positive[ =]*up|up\w* (is )?positive", text)
    is_down = re.search(r"below|\bm?bsl\b|positive[ =]*down|down\w* (is )?positive", text)
    if bool(is_up) == bool(is_down) or re.search(r"neg|minus|[(\[ ]-|<", text):
        return ""
    return "up" if is_up else "down"


def _side(text: str, words: list[str], remarks: list[str]) -> str:
    """The hemisphere that counts as positive. Takes its word out of `words`."""
    named = [word for word in words if word in _SIDES] if re.search(r"l[aäo][tn]", text) else []
    if len(words) < 2 or len(named) > 1:
        named = []
    for word in named:
        words.remove(word)
    sides = {_SIDES[word] for word in (*named, *remarks) if word in _SIDES}
    is_signed = re.search(r"neg|minus|[(\[ ]-\s*[sw]|[sw]\w*\s*(=|is)?\s*(-[^a-z]*$|<)", text)
    return sides.pop() if len(sides) == 1 and not is_signed and "m" not in remarks else ""


def meanings(headings: Sequence[Heading], spellings: Spellings) -> dict[str, list[int]]:
    """For each of the caller's columns, the places of the headings that name it, best first."""
    names = [heading.name for heading in headings]
    found: dict[str, list[int]] = {}
    taken: set[int] = set()
    for column, options in _names(tuple((key, *more) for key, more in spellings.items())):
        places = [
            at
            for option in options
            if option in names
            for at, name in enumerate(names)
            if name == option and at not in taken
        ]
        if places:
            found[column] = sorted(places, key=lambda at: _zone_rank(headings[at].zone))
            taken.update(at for at in places if names[at] == names[found[column][0]])
    return found


@lru_cache(64)
def _names(spellings: tuple[tuple[str, ...], ...]) -> list[tuple[str, list[str]]]:
    return [
        (each[0], list(dict.fromkeys(parse_heading(text).name for text in each)))
        for each in spellings
    ]


def _zone_rank(zone: str) -> int:
    """Of several times, that in UTC is the one to read, and a local one the last."""
    offset_s = zone_offset_s(zone)
    return 0 if offset_s == 0 else 2 if zone and offset_s is None else 1
