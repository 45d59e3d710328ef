"""Turn columns into measurements and their errors."""
