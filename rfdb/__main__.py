"""`python -m rfdb`."""

from rfdb.cli.main import main

main()
