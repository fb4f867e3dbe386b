"""The one layer that turns a user's file into cells, numbers and dates."""
