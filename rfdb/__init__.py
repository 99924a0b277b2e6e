"""Crustal structure from receiver functions.

The names here are the public API. They are imported on first use, so that the command starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rfdb.earth.forward import synthetic_rf as synthetic_rf
    from rfdb.earth.gather import Gather as Gather
    from rfdb.earth.models import LayeredModel as LayeredModel
    from rfdb.errors import RfdbError as RfdbError
    from rfdb.errors import UsageError as UsageError
    from rfdb.receiver.deconvolve import deconvolve_damped as deconvolve_damped
    from rfdb.receiver.deconvolve import deconvolve_iterative as deconvolve_iterative
    from rfdb.receiver.deconvolve import deconvolve_water_level as deconvolve_water_level
    from rfdb.receiver.streams import receiver_function as receiver_function
    from rfdb.study.study import Study as Study

__version__ = "0.1.0"

_HOMES = {
    "Study": "study.study",
    "RfdbError": "errors",
    "UsageError": "errors",
    "Gather": "earth.gather",
    "LayeredModel": "earth.models",
    "synthetic_rf": "earth.forward",
    "receiver_function": "receiver.streams",
    "deconvolve_iterative": "receiver.deconvolve",
    "deconvolve_water_level": "receiver.deconvolve",
    "deconvolve_damped": "receiver.deconvolve",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rfdb' has no attribute {name!r}")
    return getattr(import_module(f"rfdb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
