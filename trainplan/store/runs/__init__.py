"""Stored runs and the plans that they scored."""
