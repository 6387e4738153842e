"""Alembic revisions. They never import today's models."""
