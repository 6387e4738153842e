"""A playbook as a report, as a sheet for the control room, and in sentences."""
