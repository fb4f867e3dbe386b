"""What each data check measures, its bounds, and how a failure is explained."""
