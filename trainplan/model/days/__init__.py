"""A service day: its periods, the limits that join them, and a plan for all of it."""
