"""Solving, and looking at runs."""
