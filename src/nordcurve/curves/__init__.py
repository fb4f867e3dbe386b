"""A curve as a pure function of its frozen definition."""
