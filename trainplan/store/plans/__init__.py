"""Stored results, saved plans and alternatives."""
