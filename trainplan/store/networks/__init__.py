"""Stored networks and catalogs."""
