"""Building, asking and showing playbooks."""
