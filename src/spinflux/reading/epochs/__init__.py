"""Turn columns into times."""
