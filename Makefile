PYTHON = .venv/bin/python

.PHONY: bench docs traveltimes

# Run `python dev.py test` once first: it installs the peers.
bench:
	$(PYTHON) -m benchmarks $(ONLY)

traveltimes:
	$(PYTHON) -c "import numpy, rfdb.earth.traveltimes as t; numpy.savez_compressed(t.TABLE_PATH, table=t.tabulate())"

docs:
	$(PYTHON) -m mkdocs build
