"""The built-in rules as data: calendars, markets and scenarios."""
