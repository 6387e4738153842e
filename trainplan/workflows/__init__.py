"""What the commands do. The public names are exported from `trainplan`."""
