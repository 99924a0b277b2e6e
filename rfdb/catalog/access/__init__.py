"""Getting at the catalog's file: opening it, locking it, and waiting for other programs."""
