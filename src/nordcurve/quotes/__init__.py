"""Reading market quotes from vendors' and users' files."""
