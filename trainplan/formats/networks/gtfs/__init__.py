"""GTFS feeds: `feed.py` reads one, and `export.py` writes one."""
