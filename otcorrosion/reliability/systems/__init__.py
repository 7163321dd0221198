"""Structures of several components."""
