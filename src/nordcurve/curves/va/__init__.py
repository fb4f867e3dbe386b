"""A file for each source of the volatility adjustment. It defines SOURCE."""
