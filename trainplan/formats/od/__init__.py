"""OD counts and calendars. `files.py` tells the formats apart."""
