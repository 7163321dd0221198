"""Moisture, carbonation and chloride in one dimension: our own model, not calibrated against tests.

Inside this package units are SI; amounts are per m³ of concrete, and free chloride per m³ of pore water.
Cells are numbered from the surface, and face i lies just outside cell i.
"""
