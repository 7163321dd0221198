"""What the structure is, and who the report is for and from."""

from otcorrosion.bridge import Bridge
from otcorrosion.models.progress import CRACKED, SPALLED, WIDE_CRACK
from otcorrosion.study.appendix.origins import ASSUMED, origin_of
from otcorrosion.study.client.answer import capital, joined, some
from otcorrosion.study.client.dates import Dates
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.project import Project
from otcorrosion.study.study import Case, Study

_LABELS = {
    "name": "Project",
    "client": "Client",
    "revision": "Revision",
    "date": "Date",
    "author": "Author",
    "checker": "Checker",
}
_MEMBERS = {
    "girder-flexure": "a reinforced concrete girder on two supports, exposed to chlorides",
    "pier-depassivation": "a reinforced concrete pier, exposed to chlorides",
    "transport-depassivation": "reinforced concrete under de-icing salt",
    "chloride-depassivation": "reinforced concrete, exposed to chlorides",
}


def title_block(project: Project) -> dict[str, str]:
    """What the study gives, by label."""
    given = {label: getattr(project, key) for key, label in _LABELS.items()}
    return {label: str(value).strip() for label, value in given.items() if value and str(value).strip()}


def structure_words(study: Study, dates: Dates, stock: int = 0) -> str:
    """The user's own description, or else ours; with its age. `stock` counts the bridges of an inventory."""
    given = study.project.structure.strip()
    if given and given[-1] not in ".!?":
        given += "."
    if stock:
        return given or f"An inventory of {stock:,} reinforced concrete bridges."
    names = [f"“{case.name}”" for case in study.cases]
    cases = f"It is studied in {len(names)} cases: {some(names)}." if len(names) > 1 else ""
    if len({id(bridge.girders) for bridge in study.bridges}) > 1:  # and not one bridge in several exposures
        cases = f"{len(names)} reinforced concrete bridges are compared: {some(names)}."
        is_one_age = len({bridge.age for bridge in study.bridges}) == 1
        return joined(given, cases, _age(dates) if is_one_age else "")
    ours = _bridge(study.bridges[0]) if study.bridges else _member(study.cases[0])
    return joined(given or f"{capital(ours)}.", _age(dates), cases)


def model_caveat(case: Case | None) -> str:
    """A sentence on a model that is less proven than the others."""
    if not isinstance(case, ModelCase):
        return ""
    if case.model_keys.get("name") == "transport-depassivation":
        return "The model of salt ingress has not been calibrated against tests."
    if case.model.stages.keys() & {CRACKED, WIDE_CRACK, SPALLED} and "propagation_time" not in case.inputs:
        return "The laws of cracking have not been validated against tests."
    return ""


def origin_words(study: Study, case: Case | None) -> str:
    """A sentence on how far the inputs are known."""
    inputs = case.inputs if isinstance(case, ModelCase) else study.inputs
    origins = {origin_of(item, study.origin) for item in inputs.values()}
    if ASSUMED in origins | {study.origin}:
        return "It rests on assumed inputs; the appendix says which."
    return "It is only as good as the inputs and the model, which the appendix lists."


def _age(dates: Dates) -> str:
    if dates.is_planned:
        return f"To be built in {dates.built}."
    if dates.built is None:
        return "" if dates.today is None else f"Its age is {dates.today:g} today."
    if dates.today is None:
        return f"Built in {dates.built}."
    return f"Built in {dates.built}, so aged {dates.today:g} in {dates.year(dates.today)}."


def _bridge(bridge: Bridge) -> str:
    deck = "slab bridge" if bridge._is_slab else f"bridge on {len(bridge.girders)} girders"
    spans = f" over {len(bridge._supports) - 1} continuous spans" if bridge._is_continuous else ""
    return f"a reinforced concrete {deck}, {bridge._length / 1000:.3g} m long{spans}"


def _member(case: Case) -> str:
    keys = case.model_keys if isinstance(case, ModelCase) else {}
    if "name" not in keys:
        kind = "a system of components" if "components" in keys else "a member"
        return f"{kind}, described by the author's own model"
    return _MEMBERS.get(keys["name"], "reinforced concrete, exposed to corrosion of its steel")
