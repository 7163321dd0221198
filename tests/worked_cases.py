"""A study of each kind of model, for the worked calculation. All values are assumed."""

CHLORIDE = """
cover = { law = "normal", mean = 50, std = 8 }
diffusivity = { law = "lognormal", mean = 20, cov = 0.2 }
surface = { law = "lognormal", mean = 3.0, cov = 0.3 }
critical = { law = "lognormal", mean = 0.6, cov = 0.2 }
"""
BAR = """
bar_diameter = 20
corrosion_current = { law = "lognormal", mean = 1, cov = 0.3 }
"""
CRACKING = BAR + "tensile_strength = 3.3\nelastic_modulus = 27000\n"
GIRDER = """
height = 742
width = 556
cover = { law = "normal", mean = 40, cov = 0.1 }
steel_area = 8900
yield_strength = { law = "lognormal", mean = 592, cov = 0.1 }
concrete_strength = 38
span = 14130
unit_weight = 25
load = { law = "normal", mean = 35, cov = 0.25 }
diffusivity = { law = "lognormal", mean = 300, cov = 0.15 }
ageing = 0.36
environment_factor = 0.924
curing_factor = 0.8
test_factor = 1
surface_slope = 7.8
water_binder = 0.45
surface_error = 0.1
critical = 0.5
bar_diameter = 32
corrosion_current = { law = "lognormal", mean = 3, cov = 0.3 }
"""
PITS = 'pitting_factor = { law = "gumbel", mean = 5.65, cov = 0.22 }\n'
COVER = 'cover = { law = "normal", mean = 45, std = 8 }\n'
RATE = 'carbonation_rate = { law = "lognormal", mean = 4, cov = 0.2 }\n'
R_AND_S = """
R = { law = "lognormal", mean = 5, std = 0.4 }
S = { law = "normal", mean = 3, std = 0.5 }
"""
NEW_COVER = 'repairs = [{ kind = "replace-cover", age = 20, depth = 30 }]'
WARMING = 'climate = { path = "SSP2-4.5", cast = 2020 }'
SPRAY = 'exposure = "spray"\nwater_binder = 0.45\n'
STAGE = 'name = "condition-stage"\nstage = '

# The keys of [model], and the variables.
MODELS = {
    "chloride": ('name = "chloride-depassivation"', CHLORIDE),
    "chloride, aged": ('name = "chloride-depassivation"', CHLORIDE + "ageing = 0.2\ninitial = 0.1"),
    "chloride, repaired": (f'name = "chloride-depassivation"\n{NEW_COVER}', CHLORIDE),
    "chloride, warming": (f'name = "chloride-depassivation"\n{WARMING}', CHLORIDE),
    "pier": (
        'name = "pier-depassivation"',
        COVER + "critical = 0.76\nsurface_slope = 17\nageing = 0.47\ndiffusivity = 95\nwater_binder = 0.35\n"
        "reference_age = 0.0767\nbuild_up = 0.5",
    ),
    "fib": (
        'name = "fib-chloride"\nexposure = "splash"\nwater_binder = 0.45',
        COVER + "surface = 2\ntemperature = 10",
    ),
    "duracrete": ('name = "duracrete-chloride"\nexposure = "splash"\nwater_binder = 0.45', COVER),
    "life365": (f'name = "life365-chloride"\n{SPRAY}barrier = "membrane"\nstage = "cracked"', COVER),
    "carbonation": (
        'name = "fib-carbonation"\nexposure = "exposed"\nwater_binder = 0.6',
        'cover = { law = "normal", mean = 20, std = 4 }\nhumidity = 0.7\nwet_share = 0.2\ndriving_rain = 0.1',
    ),
    "carbonation, repaired": (f'{STAGE}"depassivated"\ncause = "carbonation"\n{NEW_COVER}', COVER + RATE),
    "cracked": (f'{STAGE}"cracked"\ncause = "both"', CHLORIDE + RATE + CRACKING),
    "wide crack": (
        f'{STAGE}"wide-crack"\nwidth = 0.3\nrate = "vu-stewart"',
        CHLORIDE + "bar_diameter = 20\ntensile_strength = 3.3\nelastic_modulus = 27000\ncrack_growth = 3\n"
        "water_binder = 0.5\nrate_error = 1.1",
    ),
    "spalled": (
        f'{STAGE}"spalled"\nrate = "rising"',
        CHLORIDE + CRACKING + "crack_growth = 3\nfinal_current = 2",
    ),
    "section loss": (f'{STAGE}"section-loss"\nloss = 0.1', CHLORIDE + BAR + PITS),
    "exposure class": ('name = "exposure-class"\nexposure = "XS3"', COVER + "bar_diameter = 20"),
    "girder": ('name = "girder-flexure"', GIRDER + PITS),
    "girder, warming": (f'name = "girder-flexure"\n{WARMING}', GIRDER + PITS),
    "girder, pit": ('name = "girder-flexure"\nsection_loss = "pit"\nlayers = 2', GIRDER + PITS),
    "girder, repaired": (
        'name = "girder-flexure"\nsection_loss = "uniform"\nrepairs = ['
        '{ kind = "cathodic-protection", age = 20, life = 15 }, '
        '{ kind = "strengthen", age = 30, gain = 0.1 }]',
        GIRDER,
    ),
    "formula": ('formula = "R * exp(-0.002*t) - S^2 / 3"', R_AND_S),
    "system": (
        'components = { a = "R - S - 0.01*t", b = "R - 0.9*S - 0.02*t" }\n'
        'cut_sets = "parallel"\nindependent = ["R"]',
        R_AND_S,
    ),
}

BRIDGE = """
[[bridge]]
name = "Bridge"
exposure = "aggressive"
span = 12000
section_length = 6000
width = 6000
height = 1100
web_width = 450
slab_thickness = 180
target_beta = 3.5
{keys}

[bridge.variables]
cover = {{ law = "normal", mean = 45, std = 8 }}
concrete_strength = {{ law = "lognormal", mean = 30, cov = 0.15 }}
yield_strength = {{ law = "lognormal", mean = 380, std = 25 }}

[[bridge.girder]]
positions = [1300, 4700]

[[bridge.girder.section]]
start = 0
end = 12000
bars = [{{ count = 5, diameter = 35, level = 80 }}, {{ count = 5, diameter = 35, level = 155 }}]
stirrups = {{ diameter = 16, spacing = 150 }}
"""
TOP_BARS = "top_bars = [{ count = 4, diameter = 25, level = 75 }]\n"
# The keys of [[bridge]], and the mode.
BRIDGES = {
    "bridge": ("", "flexure"),
    "bridge, shear": ("", "shear"),
    "bridge, general": ('shear_method = "general"', "shear"),
    "bridge, EN": ('code = "en-1992"', "shear"),
    "bridge, AASHTO": ('code = "aashto"\nshear_method = "simplified"', "shear"),
    "bridge, continuous": ("", "hogging"),
    "bridge, repaired": (
        'repairs = [{ kind = "overlay", age = 20, thickness = 30 }, '
        '{ kind = "strengthen", age = 30, gain = 0.1 }]',
        "flexure",
    ),
}


def study_of(name, analysis='method = "simulate"\ncov = 0.2\nyears = [40]'):
    """The text of a study with this model or bridge, and one analysis."""
    head = 'format = 1\ntitle = "Worked"\nseed = 1\n'
    if name in BRIDGES:
        keys, mode = BRIDGES[name]
        bridge = BRIDGE.format(keys=keys)
        if mode == "hogging":
            bridge = bridge.replace("span = 12000", "span = [6000, 6000]") + TOP_BARS
        return f'{head}{bridge}\n[[analysis]]\n{analysis}\nmode = "{mode}"\n'
    model, variables = MODELS[name]
    return f"{head}[model]\n{model}\n[variables]\n{variables}\n[[analysis]]\n{analysis}\n"
