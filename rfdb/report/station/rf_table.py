"""The rows of a station's table of RFs. A template's loop would take half of the page's time."""

from collections.abc import Mapping, Sequence
from operator import attrgetter

import numpy as np
from markupsafe import Markup, escape

from rfdb.catalog.export.sharing import public_text
from rfdb.catalog.rf.gathers import JudgedRf
from rfdb.rows import Row

Failed = Mapping[int, Mapping[str, tuple[float, float]]]  # by RF and rule: its value and limit
_NUMBERS = {
    "distance_deg": "z.1f",
    "back_azimuth_deg": "z.0f",
    "slowness_s_km": "z.4f",
    "snr": "z.1f",
    "fit_percent": "z.0f",
}


def rf_table(rfs: Sequence[JudgedRf], failed: Failed) -> Row:
    """For the template: `rf_rows`, and as `shared_note` what all of the RFs' notes say."""

    def column(name: str) -> list:
        return list(map(attrgetter(name), rfs))

    notes = column("note")
    shared, own = _parted(list(dict.fromkeys(notes)) or [""])
    words = {note: f"; {escape(rest)}" if rest else "" for note, rest in own.items()}
    numbers = [
        ["" if value is None else format(value, form) for value in column(name)]
        for name, form in _NUMBERS.items()
    ]
    seconds = np.floor(np.array(column("event_time"), dtype=float) + 5e-7)
    times = np.datetime_as_string(seconds.astype("datetime64[s]")).tolist()
    phases = {each: str(escape(each)) for each in set(column("phase"))}
    lines = []
    for rf, time, note, *cells in zip(rfs, times, notes, *numbers, strict=True):
        action, verdict = ("reject", "accepted") if rf.accepted else ("accept", "rejected")
        if flags := rf.flags:
            verdict += f": {_flag_words(flags, failed.get(rf.rf_id, {}))}"
        name = ""
        if time == "NaT":
            time, name = "", f' data-rf="{escape(rf.inputs)}"'
        lines.append(
            f'<tr data-action="{action}"{name}><td>{time}<td>{phases[rf.phase]}'
            f'<td>{"<td>".join(cells)}<td><label><input type="checkbox"> {action}</label>'
            f'<td class="words">{verdict}{words[note]}</tr>'
        )
    return {"rf_rows": Markup("\n".join(lines)), "shared_note": shared}


def _parted(notes: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The clauses that all of the notes have, and by note the rest; both without paths."""
    clauses = {note: public_text(note).split("; ") for note in notes}
    common = [each for each in clauses[notes[0]] if all(each in c for c in clauses.values())]
    rest = {note: [each for each in own if each not in common] for note, own in clauses.items()}
    return "; ".join(common), {note: "; ".join(own) for note, own in rest.items()}


def _flag_words(flags: str, missed: Mapping[str, tuple[float, float]]) -> str:
    return escape(
        ", ".join(
            flag.replace("_", " ")
            + (" {:.3g} (limit {:g})".format(*missed[flag]) if flag in missed else "")
            for flag in flags.split(",")
        )
    )
