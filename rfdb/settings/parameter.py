"""How a setting is declared, and how a value for it is read and checked."""

import math
import re
from dataclasses import dataclass
from typing import Any

from rfdb.errors import UsageError

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_UNSET = ("", "none", "auto")
_QUOTED = re.compile(r"""(["'])((?:(?!\1).)*)\1""")  # as a whole: Windows' shell keeps the quotes


@dataclass(frozen=True)
class Parameter:
    """One setting. Its unit is in its name, and its type is that of its default.

    With a default of None the value is optional and `kind` gives the type. With a tuple it is a
    list, written `a,b,c`; `kind` gives the items' type if the default is empty.
    """

    name: str  # section.key
    default: Any
    meaning: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    kind: type | None = None
    length: int | None = None  # of a list
    below: str | None = None  # another setting that this one must be less than
    per_station: bool = False  # may be given for one station
    is_path: bool = False  # may name a user's file, so shared pages show only its last part
    stage: str = ""  # the one that uses it, if that is not the stage of its section

    @property
    def section(self) -> str:
        return self.name.partition(".")[0]

    @property
    def is_list(self) -> bool:
        return isinstance(self.default, tuple) or self.length is not None

    @property
    def item_type(self) -> type:
        if self.kind is not None:
            return self.kind
        return type(self.default[0] if self.is_list else self.default)

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            one = "one of " + ", ".join(self.choices)
        else:
            names = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
            one = names[self.item_type]
        if self.low is not None and self.high is not None:
            one += f" from {self.low:g} to {self.high:g}"
        elif self.low is not None:
            one += f" of at least {self.low:g}"
        if self.is_list:
            one = f"a list of {self.length or 'any number of'} values, each {one}"
        return one + (", or none" if self.default is None else "")

    def parse(self, given: Any) -> Any:
        """The value of some text, or of a TOML, JSON or Python value."""
        if self.default is None and (given is None or str(given).strip().lower() in _UNSET):
            return None
        try:
            return self._parse_list(given) if self.is_list else self._parse_item(given)
        except (ValueError, TypeError, KeyError, OverflowError):
            raise UsageError(f"{self.name} cannot be {given!r}: give {self.allowed}.") from None

    def _parse_list(self, given: Any) -> tuple[Any, ...]:
        if isinstance(given, str):
            given = [item for item in _unquoted(given).strip("[]() ").split(",") if item.strip()]
        items = tuple(map(self._parse_item, given if hasattr(given, "__iter__") else [given]))
        if (self.length is not None and len(items) != self.length) or (self.default and not items):
            raise ValueError
        return items

    def _parse_item(self, given: Any) -> Any:
        text = _unquoted(str(given))
        if self.choices:
            return {choice.lower(): choice for choice in self.choices}[text.lower()]
        if self.item_type is bool:
            return _TRUTH[text.lower()]
        if self.item_type is str:
            return "" if given is None else text.encode(errors="replace").decode()
        number = float(text)
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if not (math.isfinite(number) and low <= number <= high):
            raise ValueError
        if self.item_type is int and not number.is_integer():
            raise ValueError
        return self.item_type(number)


def _unquoted(text: str) -> str:
    quoted = _QUOTED.fullmatch(text.strip())
    return quoted[2] if quoted else text.strip()


def format_value(value: Any) -> str:
    """A value as it would be typed after `--set`."""
    if isinstance(value, tuple | list):
        return ",".join(map(format_value, value))
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
