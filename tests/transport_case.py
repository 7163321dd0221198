"""The three parts of Claude et al. at their mean inputs, with assumed hydrates."""

PER_SECOND = 31.5576e12  # mm²/yr in 1 m²/s
BEAM = {
    "porosity": 0.14,
    "portlandite": 1200,
    "csh": 1000,
    "afm": 250,
    "water_binder": 0.49,
    "permeability": 1.95e-20,
    "diffusivity": 9.9e-12 * PER_SECOND,
    "humidity": 0.6,
    "humidity_amplitude": 0.15,
    "co2_pressure": 50,
    "salting_days": 10,
    "salt_concentration": 500,
}
_STRUT = BEAM | {"humidity_amplitude": 0.1, "salting_days": 3, "salt_concentration": 250}
_POROUS = {
    "porosity": 0.17,
    "water_binder": 0.6,
    "permeability": 4.88e-20,
    "diffusivity": 15e-12 * PER_SECOND,
}
# With the range of each one's cover.
PARTS = {
    "beam B1": (BEAM, (20, 90)),
    "strut S1": (_STRUT | _POROUS, (15, 35)),
    "strut S2": (_STRUT | {"porosity": 0.13, "permeability": 1.54e-20}, (5, 45)),
}
# The paper's training ranges, widened to cover its three studies.
RANGES = {
    "porosity": (0.08, 0.21),
    "portlandite": (250, 2000),
    "csh": (500, 2200),
    "afm": (50, 600),
    "water_binder": (0.35, 0.67),
    "permeability": (1e-22, 1e-19),
    "diffusivity": (3, 540),
    "humidity": (0.44, 0.8),
    "humidity_amplitude": (0.02, 0.23),
    "co2_pressure": (0, 81),
    "salting_days": (1, 30),
    "salt_concentration": (1, 2000),
}
