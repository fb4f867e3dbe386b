"""A file for each method. data/markets.toml names it, and it defines METHOD."""
