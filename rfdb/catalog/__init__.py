"""The SQLite catalog. All SQL lives in this package."""
