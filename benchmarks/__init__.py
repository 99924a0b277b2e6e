"""Seeded speed and accuracy measurements."""
