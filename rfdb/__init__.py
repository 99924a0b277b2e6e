"""Crustal structure from receiver functions and ambient noise."""

__version__ = "1.0.0"
