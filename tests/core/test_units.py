import pytest

import otcorrosion as oc
from otcorrosion.files.units import conversion_factor, house_unit


@pytest.mark.parametrize(
    ("given", "ours", "factor"),
    [
        *((spelling, "mm²/yr", 31.5576e12) for spelling in ("m2/s", "m²/s", "m^2/s", "m**2/s", "m2.s-1")),
        ("cm2/s", "mm²/yr", 31.5576e8),
        ("in2/year", "mm²/yr", 645.16),
        ("N/mm2", "MPa", 1),
        ("ksi", "MPa", 6.894757),
        ("kNm", "kN·m", 1),
        ("kN.m", "kN·m", 1),
        ("uA/cm2", "µA/cm²", 1),
        ("μA/cm²", "µA/cm²", 1),
        ("mA/ft2", "µA/cm²", 1.076391),
        ("days", "yr", 1 / 365.25),
    ],
)
def test_units_as_engineers_write_them(given, ours, factor):
    assert house_unit(given) == ours
    assert conversion_factor(given, ours) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("given", "ours"),
    [
        ("MPa", "mm"),
        ("mm", ""),
        ("bananas", "mm"),
        ("m2/(s", "mm"),
        ("1e-12 m2/s", "mm²/yr"),
        ("% of concrete", "% of binder"),
    ],
)
def test_wrong_units_are_refused(given, ours):
    with pytest.raises(oc.InputError):
        conversion_factor(given, ours)
