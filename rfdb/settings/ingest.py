"""Settings."""

from rfdb.settings.parameter import Parameter

PARAMETERS: tuple[Parameter, ...] = ()
