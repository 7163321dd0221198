"""Where the equations are from, and how far each was held against its source."""

from enum import Enum
from typing import NamedTuple


class Status(Enum):
    """As a report words it."""

    ORIGINAL = "Confirmed in the original"
    SECONDARY = "Confirmed in a secondary source only"
    UNCONFIRMED = "Not confirmed"
    DERIVED = "Derived, so needs no source"
    OWN = "This program's own"
    USER = "The author's own, not checked"


class Source(NamedTuple):
    """`remark` says what it was compared with, or which part of it was not."""

    citation: str
    status: Status
    remark: str = ""


_BY_AOUES = "as given by Aoues & Bastidas-Arteaga (2011)"
_BY_HACKL = "as in Hackl's open-source program"

AOUES = Source("Aoues & Bastidas-Arteaga (2011)", Status.ORIGINAL)
AOUES_FLEXURE = AOUES._replace(remark="the cap on the force is this program's")
TERA = Source("Tera (2021)", Status.ORIGINAL)
DURACRETE = Source("DuraCrete (2000)", Status.SECONDARY, _BY_AOUES)
DURACRETE_UNSEEN = Source("DuraCrete (2000)", Status.UNCONFIRMED)
FIB = Source("fib Bulletin 34 (2006)", Status.SECONDARY, "as in the open-source program rational-rc")
LIFE365 = Source("Life-365", Status.SECONDARY, "as in its program's defaults and saved results")
LIFE365_UNSEEN = Source("Life-365", Status.UNCONFIRMED)
FARADAY = Source("Faraday's law", Status.SECONDARY, _BY_AOUES)
VAL_MELCHERS = Source("Val & Melchers (1997)", Status.SECONDARY, f"{_BY_HACKL}; rewritten without branches")
STEWART = Source("Stewart (2004)", Status.SECONDARY, f"{_BY_HACKL}; the test pieces' length is unconfirmed")
DU = Source("Du, Clark & Chan (2005)", Status.SECONDARY, _BY_HACKL)
LIU_WEYERS = Source("Liu & Weyers (1998)", Status.UNCONFIRMED)
THOFT_CHRISTENSEN = Source("Thoft-Christensen (2000)", Status.UNCONFIRMED)
VU_STEWART = Source("Vu & Stewart (2000)", Status.UNCONFIRMED)
VU_MULLARD = Source("Vu, Stewart & Mullard (2005)", Status.UNCONFIRMED)
RISING = Source("Two currents after Bastidas-Arteaga et al. (2009)", Status.OWN, "the rise between them")
S6 = Source("CAN/CSA-S6-06", Status.UNCONFIRMED)
EN_FLEXURE = Source("EN 1992-1-1:2004, 3.1.7", Status.SECONDARY, "as in other programs")
EN_SHEAR = Source(
    "EN 1992-1-1:2004, 6.2", Status.SECONDARY, "as in structuralcodes; z = 0.9 d is unconfirmed"
)
EN_SPACING = Source("EN 1992-1-1:2004, 8.2", Status.UNCONFIRMED, "20 mm aggregate is assumed")
AASHTO = Source("AASHTO LRFD, 5.5 and 5.6", Status.UNCONFIRMED)
AASHTO_SHEAR = Source("AASHTO LRFD, 5.7", Status.SECONDARY, "as in other programs")
GEOMETRY = Source("Geometry", Status.DERIVED)
STATICS = Source("Statics", Status.DERIVED)
FICK = Source("Fick's law", Status.DERIVED)
DEFINITION = Source("Definition", Status.DERIVED)
OWN = Source("Assumption", Status.OWN)
USER = Source("The study", Status.USER)
