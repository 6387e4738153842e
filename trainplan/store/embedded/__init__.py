"""The PostgreSQL server that comes with trainplan."""
