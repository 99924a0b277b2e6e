"""Ambient-noise numerics: arrays in, small frozen results out."""
