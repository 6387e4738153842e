"""The database as a whole: connections, schema, backups and housekeeping."""
