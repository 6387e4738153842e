"""Tuning a search by experiment: its design, and what its runs show."""
