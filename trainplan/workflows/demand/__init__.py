"""Importing OD counts, and drawing matrices from them."""
