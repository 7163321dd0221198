"""What each model, each method and each kind of data leaves unchecked, by its name in a study file."""

from otcorrosion.models.progress import CRACKED, DEPASSIVATED, SECTION_LOSS, SPALLED, WIDE_CRACK

MODES, MODEL, SOURCES, INPUTS, METHOD = "Failure modes", "Model", "Sources", "Inputs", "Method"
Limit = tuple[str, str]  # its topic, and a sentence or two

_NO_STRENGTH = MODES, "Only the state of the steel and its cover is judged: neither strength nor safety."
_UNCRACKED = (
    MODEL,
    "Ingress is through sound concrete from one face. Cracks, joints and corners let it in sooner.",
)
_OF_INGRESS = [_NO_STRENGTH, _UNCRACKED]
_PITS = MODEL, "The depth of pits is not validated against tests."
_BRITTLE = MODEL, "Bars become brittle from about 20 % of loss, which is not modelled."
_CRACKING = MODEL, "The time to cracking is not validated against tests."
_WIDTH = "The time to cracking and the width of cracks are not validated against tests"

OWN_MODEL: list[Limit] = [
    (MODES, "Only the failure that the author's margin describes is checked."),
    (MODEL, "The margin is the author's own. Its physics, its range and its inputs' units were not checked."),
]
PYTHON_FUNCTION: Limit = MODEL, "The code of the author's Python function is not in this report; ask for it."
SURROGATE: Limit = (
    MODEL,
    "The surrogate stands for a model that was run elsewhere. It was tested on those runs alone, and says "
    "nothing outside their ranges.",
)
MODELS: dict[str, list[Limit]] = {
    "girder-flexure": [
        (
            MODES,
            "Only midspan bending is checked: not shear, bond, anchorage, spalling, fatigue or deflection.",
        ),
        (
            MODEL,
            "The steel is taken to yield, all bars corrode alike, and the resistance has no model error.",
        ),
        _UNCRACKED,
        _PITS,
        _BRITTLE,
    ],
    "chloride-depassivation": _OF_INGRESS,
    "pier-depassivation": _OF_INGRESS,
    "condition-stage": _OF_INGRESS,
    "fib-chloride": [*_OF_INGRESS, (MODES, "Carbonation is left out.")],
    "fib-carbonation": [*_OF_INGRESS, (MODES, "Chlorides are left out.")],
    "duracrete-chloride": _OF_INGRESS,
    "life365-chloride": [
        *_OF_INGRESS,
        (MODEL, "Life-365 gives the scatter; the kinds of law are chosen here."),
    ],
    "exposure-class": [
        *_OF_INGRESS,
        (MODEL, "The defaults of the exposure classes are not validated against structures."),
    ],
    "transport-depassivation": [
        *_OF_INGRESS,
        (MODEL, "The transport model is not calibrated against tests: it compares members and ranks inputs."),
        (MODEL, "Nothing freezes, and there is one spell of salting a year."),
    ],
}
ONE_LAYER: Limit = (
    MODEL,
    "Without layers, the effective depth is height less cover, which overrates a section.",
)
STAGES: dict[str, list[Limit]] = {
    DEPASSIVATED: [],
    CRACKED: [_CRACKING],
    WIDE_CRACK: [(MODEL, f"{_WIDTH}.")],
    SPALLED: [(MODEL, f"{_WIDTH}, nor is spalling at a width of 1 mm.")],
    SECTION_LOSS: [_PITS, _BRITTLE],
}
FIXED_PROPAGATION: Limit = (
    MODEL,
    "Cracking is not modelled: it follows a set number of years after initiation.",
)
REPAIRS: list[Limit] = [
    (MODEL, "No repair's effect is validated on a repaired structure. Each is taken as sound and well made."),
]
NEW_CONCRETE: Limit = (
    MODEL,
    "New anodes around a repair are left out, and a bar counts as passive again once its chloride falls "
    "below the critical content, although a pit may go on.",
)
CLIMATE: Limit = MODEL, "One path of the climate is taken as certain."
SSP: Limit = (
    SOURCES,
    "The climate's CO₂ is after Nicholls et al. 2020, and its warming after HadCRUT4 and IPCC AR6, with "
    "assumed values for 2020 and after 2090. It is the globe's, and not the site's.",
)

GIRDERS: Limit = MODES, "The girders are checked in flexure and shear. The deck slab between them is not."
SLAB: Limit = (
    MODES,
    "The slab is checked in flexure and shear along its span: not in punching or transverse bending.",
)
CONTINUOUS: Limit = MODEL, "Moments are not redistributed, so the first hinge counts as failure."
BRIDGE: list[Limit] = [
    (
        MODES,
        "Not checked: the bond of corroded bars, torsion, fatigue, deflection, bearings and substructure.",
    ),
    (
        MODEL,
        "Skew, prestress and compression steel are left out. Inner legs and layers are taken to stay sound.",
    ),
    *STAGES[SPALLED],
    *STAGES[SECTION_LOSS],
]
GRILLAGE: Limit = (
    MODEL,
    "The loads are own weight, surfacing, barriers and a code's traffic, on an elastic grillage. There is no "
    "crowd, wind, temperature or settlement, and the traffic was not counted on this site.",
)
OWN_EFFECTS: Limit = INPUTS, "The load effects are from the author's table, and were not computed again."

CORES: list[Limit] = [
    (
        INPUTS,
        "The chloride tests, and that the cores stand for their whole zone, are taken on trust.",
    ),
    (INPUTS, "A fit cannot tell chloride that was cast in from chloride that came down a crack."),
]
SURVEY: list[Limit] = [
    (
        INPUTS,
        "The survey's readings are taken as independent and unbiased, and their error was not removed.",
    ),
]
OBSERVATIONS: Limit = (
    INPUTS,
    "The observations' errors are taken as independent. A bias in all of them would not show.",
)
POTENTIALS: Limit = (
    INPUTS,
    "Half-cell potentials also move with moisture and oxygen, which is not allowed for.",
)

_SMALL_REGION = METHOD, "A way to fail that is too narrow for any search or draw to meet would be missed."
_OF_WORKS = [
    *REPAIRS,
    (METHOD, "Only the works that are listed were weighed. Nothing counts after the horizon."),
]
_OF_INVENTORIES = [
    (
        INPUTS,
        "Each bridge is a template stretched to its row. No drawing was seen, and no steel was measured.",
    ),
    (METHOD, "This is a screening. A bridge near its target needs an assessment of its own."),
]
METHODS: dict[str, list[Limit]] = {
    "form": [_SMALL_REGION],
    "phi2": [_SMALL_REGION],
    "simulate": [_SMALL_REGION],
    "system": [_SMALL_REGION, (METHOD, "A component that fails sheds no load to the others.")],
    "bridge": [_SMALL_REGION, (METHOD, "Above β = 7 and below −2.5 the values are rough.")],
    "code-check": [(METHOD, "The code check is of flexure and shear at the ultimate limit state alone.")],
    "update": [
        _SMALL_REGION,
        (
            METHOD,
            "An explanation of the observations that none of some thousands of draws leads to is missed.",
        ),
    ],
    "active-learning": [],  # its result says what its runs could have missed
    "condition": [(METHOD, "The stages are of one point of the surface, and not of how far damage spreads.")],
    "extent": [
        (METHOD, "The surface is flat and has one exposure; damage in one place does not spread to the next.")
    ],
    "remaining-life": [
        (METHOD, "The interval leaves out the doubt in the model, and in laws that are taken as known.")
    ],
    "interval": [
        (METHOD, "The bounds hold only if the true values lie within the ranges that are given."),
        (METHOD, "A notch in the margin under a ten-thousandth of a box of inputs could be missed."),
    ],
    "sensitivity": [
        (METHOD, "The indices share out the variance of the margin, and not the chance of failure.")
    ],
    "surrogate": [(METHOD, "The surrogate is held against the model only where β is from −1 to 3.")],
    "design": [
        (METHOD, "The search is local: a cheaper design far from this one could be missed."),
        (MODES, "The design holds its target and its stated limits, and no other rule of a code."),
    ],
    "options": _OF_WORKS,
    "plan": _OF_WORKS,
    "inventory": _OF_INVENTORIES,
    "programme": [*_OF_INVENTORIES, *_OF_WORKS, (METHOD, "A bridge gets at most one work.")],
}
DESIGN_LIMITS: Limit = (
    SOURCES,
    "The limits of EN 1992-1-1 on bar spacing and cover are unconfirmed, and a national annex may differ.",
)
