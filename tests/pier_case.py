"""The pier of Tera (2021), with reference bounds computed outside this package."""

import otcorrosion as oc

YEARS = [20, 50, 75, 100]
BOUNDS = {  # lower and upper Pf, by reference age
    28 / 365.25: ([0.0000, 0.0025, 0.0141, 0.0386], [0.0008, 0.0321, 0.1067, 0.2064]),
    1.0: ([0.0019, 0.1231, 0.3581, 0.5641], [0.0234, 0.3852, 0.6884, 0.8472]),
}


def pier(reference_age=28 / 365.25, **changes):
    variables = {
        "critical": oc.PBox(oc.beta, mean=(0.757, 0.770), std=(0.303, 0.320), bounds=(0.45, 1.25)),
        "surface_slope": oc.PBox(oc.normal, mean=(15.36, 18.64), std=3.74),
        "ageing": oc.PBox(oc.normal, mean=(0.428, 0.512), std=0.096),
        "diffusivity": oc.normal(3 * 31.5576, cov=0.2, positive=True),
        "cover": oc.normal(80, std=5.3),
        "water_binder": 0.35,
        "reference_age": reference_age,
    }
    return oc.LimitState(oc.models.pier_depassivation(build_up="build_up" in changes), variables | changes)
