"""The settings in force: the defaults and the user's changes to them."""

from collections.abc import Mapping
from typing import Any

from rfdb.errors import UsageError
from rfdb.settings.parameter import format_value
from rfdb.settings.registry import PARAMETERS, find_parameter


class Settings:
    """Checked values by name. `changes` are keyed `section.key`, or `NET.STA:section.key`."""

    def __init__(self, changes: Mapping[str, Any] | None = None) -> None:
        self.changes: dict[str, Any] = {}
        self._by_station: dict[str, dict[str, Any]] = {}
        self._values = {name: parameter.default for name, parameter in PARAMETERS.items()}
        for key, given in (changes or {}).items():
            station, _, name = key.rpartition(":")
            parameter = find_parameter(name)
            if station and not parameter.per_station:
                raise UsageError(f"{name} holds for the whole study: give it without {station}.")
            self.changes[key] = value = parameter.parse(given)
            (self._by_station.setdefault(station, {}) if station else self._values)[name] = value
        _check_order(self._values)
        for own in self._by_station.values():
            _check_order(self._values | own)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    @property
    def stations(self) -> list[str]:
        """The stations that have settings of their own."""
        return list(self._by_station)

    def for_station(self, name: str) -> "Settings":
        """The settings at the station NET.STA. The same object, if it has none of its own."""
        if name not in self._by_station:
            return self
        shared = {key: value for key, value in self.changes.items() if ":" not in key}
        return Settings(shared | self._by_station[name])

    def section(self, section: str) -> dict[str, Any]:
        """One section's values by bare key, ready to fill a dataclass."""
        return {name.partition(".")[2]: value for name, value in self.subset(section).items()}

    def subset(self, *sections: str) -> dict[str, Any]:
        """Some sections' values by full name: what a stage stores with its results."""
        return {
            name: value
            for name, value in self._values.items()
            if name.partition(".")[0] in sections
        }

    def differences(self) -> list[str]:
        """`key=value` for all that differs from the defaults."""
        return [
            f"{key}={format_value(value)}"
            for key, value in sorted(self.changes.items())
            if ":" in key or value != PARAMETERS[key].default
        ]


def _check_order(values: Mapping[str, Any]) -> None:
    for name, parameter in PARAMETERS.items():
        if parameter.below is None:
            continue
        low, high = values[name], values[parameter.below]
        if low is not None and high is not None and low >= high:
            raise UsageError(
                f"{name} ({format_value(low)}) must be less than {parameter.below} "
                f"({format_value(high)}): change one of them."
            )
