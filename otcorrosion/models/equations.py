"""The steps between the equations of `physics`, and the models' numerical methods, as a report tells them."""

from otcorrosion.physics import sources
from otcorrosion.physics.equations import described
from otcorrosion.physics.sources import Source, Status

MARGIN = described(
    "Margin", sources.DEFINITION, "g = what is allowed, or resists, less what acts. It fails where g ≤ 0."
)
BACKGROUND = described(
    "Chloride that the concrete was cast with",
    sources.FIB,
    "C = C0 + (Cs − C0) × erfc(…). Both the surface and the critical content count from C0.",
)
FIB_INGRESS = described(
    "fib's ingress", sources.FIB, "The diffusivity is kT × D. Depths count from the convection zone, Δx."
)
SEASONS = described(
    "Diffusivity through the seasons",
    sources.LIFE365._replace(remark="Arrhenius' factor; the mean of six seasons is this program's"),
    "D times the mean of Arrhenius' factor at six temperatures of the year, with b = 35,000 / 8.314 K.",
)
FIB_CARBONATION = described(
    "Rate of carbonation",
    sources.FIB,
    "K = √(2 × kRH × (tc / 7)^bc × (kt × Racc + εt) × CO2); the depth is then K × √t × W.",
)
CARBONATION = described(
    "Depth of carbonation", Source("JCSS Probabilistic Model Code", Status.UNCONFIRMED), "xc = K × √t."
)
FRONTS = described(
    "Carbonation of a repaired member",
    sources.OWN,
    "Each layer's front advances as dx = dU / (2 (x + s)), from one work to the next. U is the squared depth "
    "in bare concrete, and s a coating's equivalent cover. A front jumps over what was carbonated before.",
)
LAYERS = described(
    "Chloride in a repaired member",
    sources.FICK,
    "∂C/∂t = ∂(D ∂C/∂x)/∂x in the layers that the works leave, from the profile before each. It is solved by "
    "spectral elements (Patera 1984) and backward differences (Gear 1971). New concrete is free of chloride.",
)
TRANSPORT = described(
    "Transport of moisture, CO₂ and chloride",
    Source("With the inputs of Claude et al.", Status.OWN, "not calibrated against tests"),
    "By implicit finite volumes in the outer 100 mm. Water: ∂(φS)/∂t = −(q + qv)′ + the water of reaction "
    "(Kelvin, Van Genuchten, Mualem, Kozeny-Carman). CO₂: ∂(φ(1 − S)g)/∂t = (Dg g′)′ − Σ ν k S g N. "
    "Chloride: ∂Ct/∂t = −(q c − De c′)′, with De = φ D S^4.5 and binding after Hirao et al. (2005), which is "
    "unconfirmed.",
)
HISTORY = described(
    "Time of corroding, through works and a climate",
    sources.OWN,
    "A bar corrodes while it is depassivated, less what cathodic protection stops. A new cover is uncracked, "
    "and lost steel stays lost until the member is replaced. The periods are summed numerically.",
)
WORKS = described(
    "Effect of the works on resistance and load",
    sources.OWN,
    "Strengthening adds a share of the resistance when new. A restriction scales the variable load. An "
    "overlay adds its weight, and no depth.",
)
ROOT = described("Root of an equation", sources.DEFINITION, "By 26 halvings, and then a straight line.")
OWN_LINK = described("The author's own link or cause", sources.USER, "A function that was given in Python.")
STAGE = described(
    "Margin of a condition stage",
    Source("Definition", Status.OWN),
    "g = ln(years that the stage takes / years that have passed), so that g ≤ 0 once it is reached. Before "
    "corrosion starts, the distance δ from depassivation stands in for the wait. For depassivation itself, "
    "g = asinh(δ). Only the sign of g counts.",
)
DELAMINATION = described(
    "Time to delamination",
    Source("Langlois, Bastien & Jolin", Status.ORIGINAL, "the limit of 1 mm"),
    "The time to the first crack, and then that for it to widen to 1 mm.",
)
GIRDER = described(
    "Section of a corroded girder",
    sources.AOUES,
    "All bars corrode alike: As(t) = As × (1 − Q). Without layers, d = h − c.",
)
OWN_STRAIN = described(
    "Shear resistance at its own strain",
    sources.DEFINITION,
    "The load that equals the resistance at the strain that it causes, by six steps of Newton's method.",
)
SHEAR_CHOICE = described(
    "Governing shear resistance",
    sources.OWN,
    "EN 1992: the lesser of ties and struts, and at least the resistance without stirrups. AASHTO's "
    "simplified method: the general one below the minimum stirrups, if the height is 400 mm or more.",
)
