"""Where bridges pickled by release 1 look for their damage chain."""

from otcorrosion.models.chain import DamageChain

__all__ = ["DamageChain"]
