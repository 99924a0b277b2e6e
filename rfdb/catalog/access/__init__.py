"""Getting at the catalog's file: opening, upgrading and locking it, and waiting for others."""
