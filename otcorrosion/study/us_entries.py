"""The unit of an entry of [variables] in a US study, once the model has said what it expects."""

from typing import Any

from otcorrosion.core.errors import InputError
from otcorrosion.core.quantities import Quantity
from otcorrosion.files.units import house_unit, is_customary
from otcorrosion.files.us_units import us_unit, us_unit_of
from otcorrosion.files.wrong_units import check_bare, role_of, typical
from otcorrosion.study.schema import at_key

CHLORIDES = ("surface", "critical", "initial")
UNCLEAR_CHLORIDE = (
    "in a US study, a bare chloride content could be a percentage or lb/yd³; give its unit, as in "
    '"0.6 % of binder", or unit = "lb/yd3" with binder_content'
)


def with_us_unit(name: str, given: dict[str, Any], quantity: Quantity | None) -> Any:
    """An entry of a US study, with the unit of its bare numbers written into it."""
    if quantity is None or "unit" in given:
        return given
    if name in CHLORIDES and quantity.unit.startswith("%") and given.get("value") != 0:
        raise InputError(UNCLEAR_CHLORIDE)
    bare = us_unit_of(name, quantity.unit)
    check_bare(role_of(name, quantity.meaning), typical(given), bare, quantity.unit)
    return given if bare == quantity.unit else given | {"unit": bare}


def is_taken_as_typed(unit: str) -> bool:
    """Whether the user's own model in a US study gets a variable unconverted, as it does its bare ones."""
    with at_key("unit"):
        if is_customary(unit):
            return True
        ours = house_unit(unit)
        if us_unit(ours) != ours:
            raise InputError(
                f"your own model takes the numbers of a US study as they are typed, and '{unit}' is no US "
                "unit; give this one in the unit that the model expects"
            )
    return False
