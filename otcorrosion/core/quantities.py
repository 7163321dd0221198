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
    """

    meaning: str
    unit: str
    plausible: tuple[float, float]
    positive: bool = True
    may_be_zero: bool = False

    def check(self, typical: float, fix: str = "check its unit") -> None:
        """Refuse a typical value outside the plausible range."""
        low, high = self.plausible
        if not (low <= typical <= high or (typical == 0 and self.may_be_zero)):
            unit = f" {self.unit}" if self.unit else ""
            raise InputError(f"{typical:.3g}{unit} is not plausible ({low:g} to {high:g}{unit}); {fix}")
