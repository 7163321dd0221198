"""Where pickled bridges look for their damage chain."""

from otcorrosion.models.chain import ONSET, PROGRESS, DamageChain, Values

__all__ = ["ONSET", "PROGRESS", "DamageChain", "Values"]
