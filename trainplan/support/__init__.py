"""Errors, progress, arrays and text: helpers that know nothing about trains."""
