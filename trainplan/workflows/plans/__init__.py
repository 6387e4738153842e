"""Scoring, saving and exporting plans."""
