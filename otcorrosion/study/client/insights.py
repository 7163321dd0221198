"""Answers from the results that give no verdict: what drives the scatter, and what an inspection found."""

from otcorrosion.core.graphs import bar_graph
from otcorrosion.inspection.cores import CoreFits
from otcorrosion.inspection.surveys import SurveyFits
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section
from otcorrosion.study.client.answer import Answer, some
from otcorrosion.study.client.dates import Dates
from otcorrosion.study.methods.sobol_report import Drivers

_NAMED, _LEAST_SHARE = 3, 0.05
_USE = "Use these values in a study of the structure, which gives its life."


def of_drivers(drivers: Drivers, section: Section, dates: Dates) -> Answer:
    """The inputs that the scatter comes from."""
    topic = "What matters most"
    names = list(drivers.shares)
    if not names:
        return Answer(role="insight", topic=topic, line="The result has no scatter, so no input is ranked.")
    leading = [names[0], *(name for name in names[1:_NAMED] if drivers.shares[name] >= _LEAST_SHARE)]
    is_dated = drivers.age is not None and section.case.changes_with_time
    opening = f"At age {drivers.age:g} the" if is_dated else "The"
    graph = bar_graph(drivers.shares, "Share in the scatter")
    return Answer(
        role="insight",
        topic=topic,
        line=f"{opening} scatter of the result comes mainly from {wording.listed(leading)}.",
        action=f"If more is to be measured, start with {names[0]}.",
        figure=Figure(
            "Each input's share in the scatter. Inputs act together, so the shares overlap.", graph
        ),
        weight=1.0,
    )


def of_cores(fits: CoreFits, section: Section, dates: Dates) -> Answer:
    """How many cores could be used, and the group that chloride enters fastest."""
    cores = fits.to_frame()
    good = int((cores["quality"] == "good").sum())
    groups = fits.groups[fits.groups["cores"] > 0]
    today = "No core gave a rate at which chloride enters the concrete."
    sure = ""
    figure = section.figures[0] if section.figures else None
    if len(groups):
        worst = groups.loc[groups["diffusivity"].idxmax()]
        where = f"That is in “{worst['group']}”, where it is fastest." if len(groups) > 1 else ""
        surface = f"{_up(worst['surface'])} {fits.unit}".rstrip()
        today = (
            f"Chloride enters at a typical rate (diffusivity) of {_up(worst['diffusivity'])} mm²/yr at age "
            f"{worst['age']:.3g}, from a surface content of {surface}. {where}"
        ).rstrip()
        if worst["diffusivity_high"] > worst["diffusivity_low"]:
            low = wording.down(worst["diffusivity_low"], wording.step_of(worst["diffusivity_low"], 2))
            ends = f"{low:g} to {_up(worst['diffusivity_high'])} mm²/yr"
            sure = f"The cores leave that rate within {ends}, nine times in ten."
        figure = Figure(
            f"Chloride by depth{_within(worst['group'], len(groups))}: the readings and fitted curves.",
            fits.draw(worst["group"]),
        )
    line = f"{good:,} of {len(cores):,} cores fit the usual law of chloride ingress well."
    return Answer(
        role="insight", topic="Chloride cores", line=line, today=today, action=_USE, sure=sure, figure=figure
    )


def of_survey(fits: SurveyFits, section: Section, dates: Dates) -> Answer:
    """The weak end of the readings, in the group where it is worst."""
    laws = fits.to_frame()
    best = laws[laws["best"].astype(bool)]
    count = sum(map(len, fits.readings.values()))
    topic = f"Survey of {fits._words}"
    if best.empty:
        line = f"{count:,} readings of {fits._words} were read, and no law could be fitted to them."
        return Answer(role="insight", topic=topic, line=line, action="Take more readings.")
    if fits.quantity == "cover":
        worst = best.loc[best["quantile_05"].idxmin()]
        tail = f"less than {wording.down(worst['quantile_05'], 1):g} mm"
    else:
        worst = best.loc[best["quantile_95"].idxmax()]
        tail = f"more than {wording.up(worst['quantile_95'], 1):g} mm"
    where = f" in “{worst['group']}”, the worst group," if len(fits.readings) > 1 else ""
    means = [f"{x.mean:.1f} mm" + (f" for “{x.group}”" if where else "") for x in best.itertuples()]
    return Answer(
        role="insight",
        topic=topic,
        line=f"The {fits._words}{where} averages {worst['mean']:.1f} mm; one place in twenty has {tail}.",
        today=f"The mean {fits._words} is {some(means)}.",
        action=_USE,
        sure=f"It rests on {count:,} readings, which are taken to be typical of the whole.",
        figure=Figure(
            f"The readings{_within(worst['group'], len(best))}, and the laws fitted to them.",
            fits.draw(worst["group"]),
        ),
    )


def _within(group: str, groups: int) -> str:
    return f" in “{group}”" if groups > 1 else ""


def _up(value: float) -> str:
    return f"{wording.up(value, wording.step_of(value, 2)):g}"
