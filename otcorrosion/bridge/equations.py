"""The steps between the equations of a bridge's section, and its loads, as a report tells them."""

from otcorrosion.physics import sources
from otcorrosion.physics.equations import described
from otcorrosion.physics.sources import Source, Status

MARGIN = described(
    "Margin of a section",
    sources.DEFINITION,
    "g = the model error × the resistance − the effect of permanent loads − that of traffic.",
)
SPALLING = described(
    "Loss of the cover",
    sources.OWN,
    "A face loses its cover once the stirrups or the bars have delaminated it; a girder's web loses both "
    "sides with its soffit. The bars corrode from then at the latest.",
)
STEEL = described(
    "Steel that is left",
    sources.OWN,
    "The outer layer of bars and the two outer legs of the stirrups corrode; the rest stays sound. A leg is "
    "as strong as its weaker end. The stirrups count as enough (κ = 1) while they reach the code's minimum.",
)
PITS = described(
    "Pitting factor of a length of bar",
    sources.STEWART,
    "μ = μ0 + λ × ln(length / 100 mm), with μ0 and λ by the diameter, from tests on 10, 16 and 27 mm. Across "
    "a slab, λ is divided by the root of the number of bars, at the same mean; that is this program's own.",
)
GRILLAGE = described(
    "Nominal load effects",
    sources.STATICS,
    "By a linear grillage of the girders and of 25 slab strips a span, uncracked. Vehicles and distributed "
    "loads are placed on the adverse parts of each section's influence surface.",
)
TABLED = described("Nominal load effects", sources.USER, "From the table of load effects.")
TRAFFIC = {
    "s6-06": described(
        "Traffic: a truck or a lane load",
        Source("CAN/CSA-S6", Status.SECONDARY, "CL-625 as in PyCBA; lane factors as in an informal summary"),
        "The truck with a dynamic allowance of 0.40, 0.30 or 0.25 by the axles that act, or 80 % of it with "
        "the lane load. Factors of 1, 0.9, 0.8, 0.7, 0.6 and 0.55 for one to six loaded lanes.",
    ),
    "en-1992": described(
        "Traffic: Load Model 1",
        Source("EN 1991-2", Status.SECONDARY, "as in other programs; its return period is unconfirmed"),
        "Tandems and distributed loads on lanes of 3 m, placed and numbered for the worst effect.",
    ),
    "aashto": described(
        "Traffic: HL-93",
        Source("AASHTO LRFD", Status.SECONDARY, "as in other programs"),
        "The lane load with a truck or a tandem, or 90 % of two trucks over a pier. A dynamic allowance of "
        "33 %, and lane factors of 1.2, 1, 0.85 and 0.65.",
    ),
}
