"""Published curves, read back from the store and rebuilt from their specs."""
