"""Failure at any time up to an age: histories, crossings and the grid of ages."""
