"""Defining, scoring and solving whole days."""
