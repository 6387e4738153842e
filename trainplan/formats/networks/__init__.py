"""Networks and catalogs. `files.py` tells the formats apart."""
