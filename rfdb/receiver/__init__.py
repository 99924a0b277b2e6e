"""Receiver-function numerics: arrays in, small frozen results out."""
