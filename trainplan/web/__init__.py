"""The workbench in the browser: parse a request, call a workflow, show the answer."""
