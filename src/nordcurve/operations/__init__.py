"""Running unattended: the inbox, due days, status and alerts."""
