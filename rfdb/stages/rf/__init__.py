"""From indexed records to receiver functions."""
