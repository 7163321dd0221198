"""Seeded problems with exact answers, and how often each method is right, warned or silently wrong."""
