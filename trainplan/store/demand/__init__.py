"""Stored OD data sets and matrices."""
