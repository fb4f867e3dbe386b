"""What the terminal, the report and the exports show in the same way."""
