"""`python -m nordcurve` is the same as `nordcurve`."""

from nordcurve.cli.main import main

main()
