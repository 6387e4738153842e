"""Looking after the database, and querying it."""
