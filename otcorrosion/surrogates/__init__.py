"""Experiments on a model, the chaos surrogates fitted to them, and shares of variance."""
