"""Great Expectations suites, and their verdicts."""
