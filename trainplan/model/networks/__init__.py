"""Track, fleets and the catalog of modes."""
