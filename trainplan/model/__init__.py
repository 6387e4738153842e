"""Networks, catalogs, scenarios, plans, rules and costs, as plain typed values."""
