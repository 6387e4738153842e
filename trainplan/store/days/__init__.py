"""Stored days, their plans and their runs."""
