"""What a model's input means, and which of its values betray a wrong unit."""

from dataclasses import dataclass

from otcorrosion.core.errors import InputError


@dataclass(frozen=True)
class Quantity:
    """One input of a model.

    Attributes
    ----------
    meaning, unit
        As printed in a report.
    plausible
        A range far wider than practice: a typical value outside it is in another unit.
    positive
        The quantity cannot be negative.
    may_be_zero
        Exactly zero is accepted too, to switch an effect off.
    age
        The age in years at which the model takes the value to hold, if it changes with age.
    """

    meaning: str
    unit: str
    plausible: tuple[float, float]
    positive: bool = True
    may_be_zero: bool = False
    age: float | None = None

    def check(self, typical: float, fix: str = "check its unit") -> None:
        """Refuse a typical value outside the plausible range."""
        low, high = self.plausible
        if not (low <= typical <= high or (typical == 0 and self.may_be_zero)):
            unit = f" {self.unit}" if self.unit else ""
            raise InputError(f"{typical:.3g}{unit} is not plausible ({low:g} to {high:g}{unit}); {fix}")

    def check_unit(self, measured: str | None) -> None:
        """Refuse a chloride content that was measured in another unit."""
        if measured and measured != self.unit:
            raise InputError(
                f"it was measured in {measured}, but this model takes {self.unit}; fit the cores with "
                f"to_unit = '{self.unit}', or give chloride_depassivation that chloride_unit"
            )

    def check_age(self, measured: float | None) -> None:
        """Refuse a value measured at another age: ageing it again would be far from safe."""
        if measured and self.age and not 0.9 < measured / self.age < 1.1:
            raise InputError(
                f"it was measured at {measured:.3g} years, but this model takes it at {self.age:.3g}; "
                f"use the chloride depassivation model, with reference_age = {measured:.3g} if it has ageing"
            )
