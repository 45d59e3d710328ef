"""Parse each format into one table, which keeps all that the file says."""
