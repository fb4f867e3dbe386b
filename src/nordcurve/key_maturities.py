"""The maturities, in years, that tables for people show."""

KEY_MATURITIES = (1, 2, 5, 10, 15, 20, 30, 40, 60, 120)
