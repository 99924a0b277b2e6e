"""Readers and writers of other programs' files, and the FDSN client."""
