"""Give each column, and each thing that a file says, a role."""
