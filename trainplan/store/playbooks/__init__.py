"""Storing playbooks, and reading what they learn from."""
