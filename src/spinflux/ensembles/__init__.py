"""Many realizations of a synthetic source."""
