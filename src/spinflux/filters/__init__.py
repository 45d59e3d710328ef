"""Kalman filters. Each step is plain arithmetic that runs on NumPy arrays or is compiled."""
