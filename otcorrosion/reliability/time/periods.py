"""What a reader may wrongly take a result's reference period to mean."""

from otcorrosion.core.margin import Margin
from otcorrosion.core.marginals import kind_of
from otcorrosion.core.notes import Note
from otcorrosion.core.renewals import Pulses
from otcorrosion.core.results import Kind

_LAWS_OF_MAXIMA = ("Gumbel", "Frechet", "WeibullMax", "GeneralizedExtremeValue", "MaximumDistribution")


def period_notes(margin: Margin, kind: Kind) -> tuple[list[Note], list[Note]]:
    """The remarks to raise, and those that the result only lists, since they seldom mislead."""
    if kind == "instantaneous":
        if not any(isinstance(load, Pulses) for load in margin.processes.values()):
            return [], []
        finding = "This β is that under one pulse, however rare the pulses are."
        advice = "For their rate to count, take the cumulative or the annual β."
        return [], [Note("pulse-rate-ignored", "info", finding, advice)]
    if margin.processes:
        return [], []
    joint = margin.space.distribution
    laws = {name: kind_of(joint.getMarginal(axis)) for axis, name in enumerate(margin.space.names)}
    maxima = [f"'{name}'" for name, law in laws.items() if law in _LAWS_OF_MAXIMA]
    finding = "No input varies from year to year: each is drawn once for the whole life"
    finding += f", {maxima[0]} too, whose law is that of a maximum." if maxima else "."
    advice = "If a load comes every year, give it as an annual_maximum, or β is too high."
    study_advice = "If a load comes every year, give it as an annual maximum, or β is too high."
    note = Note("nothing-varies", "info", finding, advice, study_advice)
    return ([note], []) if maxima else ([], [note])
