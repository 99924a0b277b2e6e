"""The verbs of the optional analyses, which `rfdb/analyses.py` lists."""
