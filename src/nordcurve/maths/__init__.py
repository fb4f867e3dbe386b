"""Pure mathematics: arrays in, arrays out. No files, pandas or Prefect."""
