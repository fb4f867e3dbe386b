"""Market quotes from the files that users already have."""
