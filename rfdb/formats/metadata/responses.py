"""Instrument responses. Ingest notes which file states each; ObsPy evaluates it when needed."""

import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from rfdb.formats.archives import read_member
from rfdb.formats.contents import ResponseEpoch, UnusableError
from rfdb.formats.metadata import fields
from rfdb.formats.tables.dates import parse_time
from rfdb.formats.text import decode_text
from rfdb.formats.waveforms.obspy_formats import through_obspy

FREQUENCY_HZ = np.geomspace(0.001, 10, 801)
_MOTION_UNITS = re.compile(r"[NUCM]?M(ETERS?|ETRES?)?(/S(EC)?(/S|\*\*2)?|/\(S(EC)?\*\*2\))?")
_SACPZ_FIELD = re.compile(r"^\*\s*([A-Z]+)[^:\n]*:[ \t]*(\S*)", re.MULTILINE)
_SACPZ_UNIT = re.compile(r"^\*\s*INPUT UNITS?\s*:[ \t]*(\S+)", re.MULTILINE | re.IGNORECASE)
_MOST_ROOTS = 100


class PolesZeros(NamedTuple):
    """One epoch of a SACPZ file, in rad/s."""

    epoch: ResponseEpoch
    zeros: list[complex]
    poles: list[complex]
    constant: float
    unit: str  # of the ground's motion: M, unless the comments give another


def text_format(head: str) -> str | None:
    """RESP or SACPZ, if a text starts as one."""
    if "B050F03" in head:
        return "RESP"
    return "SACPZ" if re.search(r"^(ZEROS|POLES)\s+\d", head, re.MULTILINE) else None


def index(
    content: bytes, form: str, name: str, problems: list[tuple[str, str]] | None = None
) -> list[ResponseEpoch]:
    """The channels of a RESP or SACPZ file. Epochs that are left out are added to `problems`."""
    if form == "SACPZ":
        return [each.epoch for each in read_sacpz(decode_text(content), name, problems)]
    with through_obspy(form) as obspy:
        return [epoch for epoch, _ in _channels(obspy, content, form)]


def evaluate(path: str, member: str, wanted: Sequence[ResponseEpoch]) -> list[np.ndarray | None]:
    """Counts per unit of velocity at FREQUENCY_HZ, or None where the file does not give them."""
    content, form = read_member(path, member), wanted[0].format
    if form == "SACPZ":
        name = (member or path).replace("\\", "/").rpartition("/")[2]
        stated = {each.epoch: _sacpz_curve(each) for each in read_sacpz(decode_text(content), name)}
        return [_nearest(stated, epoch) for epoch in wanted]
    with through_obspy(form) as obspy:
        responses = dict(_channels(obspy, content, form))
        return [_obspy_curve(_nearest(responses, epoch)) for epoch in wanted]


def _nearest(by_epoch: dict[ResponseEpoch, Any], wanted: ResponseEpoch) -> Any:
    same = [epoch for epoch in by_epoch if epoch[:4] == wanted[:4]]
    start = wanted.start_time or 0
    return by_epoch[min(same, key=lambda e: abs((e.start_time or 0) - start))] if same else None


def _channels(obspy: Any, content: bytes, form: str) -> Iterator[tuple[ResponseEpoch, Any]]:
    for network in obspy.read_inventory(io.BytesIO(content), format=form):
        for station in network:
            for channel in station:
                codes = fields.clean_code(network.code), fields.clean_code(station.code)
                names = fields.location_code(channel.location_code), channel.code.upper()
                times = (each and each.timestamp for each in (channel.start_date, channel.end_date))
                yield ResponseEpoch._make((*codes, *names, *times, form)), channel.response


def _obspy_curve(response: Any) -> np.ndarray | None:
    stages = response.response_stages if response else ()
    if not stages or not _MOTION_UNITS.fullmatch((stages[0].input_units or "M/S").upper()):
        return None
    try:
        curve = response.get_evalresp_response_for_frequencies(
            FREQUENCY_HZ, output="VEL", hide_sensitivity_mismatch_warning=True
        )
    except Exception:  # evalresp's faults come as any exception.
        return None
    return curve if np.isfinite(curve).all() and curve.any() else None


def read_sacpz(
    text: str, name: str, problems: list[tuple[str, str]] | None = None
) -> list[PolesZeros]:
    """The channel is named in the comments, or else as SAC_PZs_NET_STA_CHA_LOC."""
    in_name = re.match(r"SAC_PZs_([^_]*)_([^_]+)_([^_]{3})_?([^_.]*)", name)
    keys = ("NETWORK", "STATION", "CHANNEL", "LOCATION")
    named = dict(zip(keys, in_name.groups(), strict=True)) if in_name else {}
    found, faults = [], []
    for block in _sacpz_blocks(text):
        try:
            epoch = _sacpz_epoch(named | dict(_SACPZ_FIELD.findall(block)))
            found.append(PolesZeros(epoch, *_sacpz_numbers(block), _sacpz_unit(block)))
        except UnusableError as error:
            faults.append(error)
    if faults and not found:
        raise faults[0]
    if problems is not None:
        problems += [(each.reason, f"one epoch is left out, as {each}") for each in faults]
    return found


def _sacpz_blocks(text: str) -> list[str]:
    """An epoch has ZEROS, POLES and CONSTANT once each, in any order, below its comments."""
    blocks: list[list[str]] = [[]]
    seen: set[str] = set()
    comments: list[str] = []
    for line in filter(None, map(str.strip, text.splitlines())):
        if line.startswith("*"):
            comments.append(line)
            continue
        word = line.split()[0].upper()
        if word in seen or (seen and "STATION" in dict(_SACPZ_FIELD.findall("\n".join(comments)))):
            blocks, seen = [*blocks, []], set()
        seen |= {word} & {"ZEROS", "POLES", "CONSTANT"}
        blocks[-1] += [*comments, line]
        comments = []
    return ["\n".join(lines) for lines in blocks]


def _sacpz_epoch(said: dict[str, str]) -> ResponseEpoch:
    if not (said.get("STATION") and said.get("CHANNEL")):
        detail = "the poles and zeros name no channel: call the file SAC_PZs_NET_STA_CHA_LOC"
        raise UnusableError("no_station", detail)
    times: list[float | None] = []
    for key in ("START", "END"):
        is_open = said.get(key, "") in ("", "None")  # as ObsPy writes an epoch with no date
        try:
            times.append(None if is_open else parse_time(said[key]))
        except ValueError:
            raise UnusableError("damaged", f"{key} {said[key]} is no date: correct it") from None
    codes = said.get("NETWORK", ""), said["STATION"], fields.location_code(said.get("LOCATION", ""))
    return ResponseEpoch._make((*codes, said["CHANNEL"].upper(), *times, "SACPZ"))


def _sacpz_numbers(block: str) -> tuple[list[complex], list[complex], float]:
    """Zeros, poles and the constant. Roots that are not listed are at the origin."""
    roots: dict[str, list[complex]] = {"ZEROS": [], "POLES": []}
    kind, listed, constant = "", 0, 1.0
    for line in (each for each in block.split("\n") if not each.startswith("*")):
        cells = line.upper().split()
        try:
            if cells[0] == "CONSTANT":
                constant = float(cells[1])
            elif cells[0] in roots:
                kind, listed = cells[0], 0
                roots[kind] = [0j] * min(int(cells[1]), _MOST_ROOTS)
            else:
                roots[kind][listed] = complex(float(cells[0]), float(cells[1]))
                listed += 1
        except (ValueError, IndexError, KeyError):
            detail = f"the line {line[:40]!r} is not a pole or zero that was announced: correct it"
            raise UnusableError("damaged", detail) from None
    return roots["ZEROS"], roots["POLES"], constant


def _sacpz_unit(block: str) -> str:
    stated = _SACPZ_UNIT.search(block)
    return stated[1].upper() if stated else "M"


def _sacpz_curve(stated: PolesZeros) -> np.ndarray | None:
    if not _MOTION_UNITS.fullmatch(stated.unit):
        return None
    s = 2j * np.pi * FREQUENCY_HZ
    derivatives = 2 if "**2" in stated.unit else stated.unit.count("/")
    above, below = (np.prod(s[:, None] - each, axis=1) for each in (stated.zeros, stated.poles))
    curve = stated.constant * above / below * s ** (derivatives - 1)
    return curve if np.isfinite(curve).all() and curve.any() else None
