"""Importing, exporting and showing networks and catalogs."""
