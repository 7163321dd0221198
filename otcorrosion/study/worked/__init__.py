"""The equations that a study uses, and one calculation worked through them, from the models' code."""

from otcorrosion.study.worked.parts import worked_parts

__all__ = ["worked_parts"]
