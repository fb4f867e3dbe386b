"""The steps from a block of quotes to curves that are ready to store."""
