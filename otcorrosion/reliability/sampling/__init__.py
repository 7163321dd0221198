"""Estimating a probability from draws, and checking another estimate against them."""
