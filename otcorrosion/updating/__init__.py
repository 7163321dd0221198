"""Bayesian updating, and the remaining life with its interval."""
