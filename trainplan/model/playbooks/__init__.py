"""Playbooks: a few plans, and rules that say when to run each."""
