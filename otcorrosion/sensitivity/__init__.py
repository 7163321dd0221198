"""Experiments, chaos surrogates and Sobol indices."""
