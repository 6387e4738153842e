"""`report day`."""
