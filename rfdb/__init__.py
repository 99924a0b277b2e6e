"""Crustal structure from receiver functions and ambient noise.

The names here are the public API. They are imported on first use, so that the command starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rfdb.earth.forward import synthetic_rf as synthetic_rf
    from rfdb.earth.models import LayeredModel as LayeredModel
    from rfdb.errors import RfdbError as RfdbError
    from rfdb.errors import UsageError as UsageError
    from rfdb.receiver.rf.deconvolve import deconvolve_damped as deconvolve_damped
    from rfdb.receiver.rf.deconvolve import deconvolve_water_level as deconvolve_water_level
    from rfdb.receiver.rf.iterative import deconvolve_iterative as deconvolve_iterative
    from rfdb.receiver.rf.multitaper import deconvolve_multitaper as deconvolve_multitaper
    from rfdb.standalone.noise import invert_dispersion as invert_dispersion
    from rfdb.standalone.noise import invert_paths as invert_paths
    from rfdb.standalone.noise import measure_dispersion as measure_dispersion
    from rfdb.standalone.records import receiver_function as receiver_function
    from rfdb.standalone.stacks import correct_moveout as correct_moveout
    from rfdb.standalone.stacks import estimate_crust as estimate_crust
    from rfdb.standalone.stacks import hk_stack as hk_stack
    from rfdb.study.study import Study as Study

__version__ = "1.1.0"

_HOMES = {
    "Study": "study.study",
    "RfdbError": "errors",
    "UsageError": "errors",
    "LayeredModel": "earth.models",
    "synthetic_rf": "earth.forward",
    "receiver_function": "standalone.records",
    "estimate_crust": "standalone.stacks",
    "hk_stack": "standalone.stacks",
    "correct_moveout": "standalone.stacks",
    "deconvolve_iterative": "receiver.rf.iterative",
    "deconvolve_water_level": "receiver.rf.deconvolve",
    "deconvolve_damped": "receiver.rf.deconvolve",
    "deconvolve_multitaper": "receiver.rf.multitaper",
    "measure_dispersion": "standalone.noise",
    "invert_paths": "standalone.noise",
    "invert_dispersion": "standalone.noise",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rfdb' has no attribute {name!r}")
    return getattr(import_module(f"rfdb.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
