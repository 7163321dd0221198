"""Reliability algorithms. They take a `LimitState` and know nothing of concrete."""
