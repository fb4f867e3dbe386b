"""The command line. Commands import their libraries late, so that each starts quickly."""
