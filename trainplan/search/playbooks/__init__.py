"""Learning a playbook from the plans of a sweep."""
