"""Physics chained into OpenTURNS functions with named inputs.

Units: mm, years, MPa, kN, kN·m, mm²/yr, µA/cm². Each model works alone in any OpenTURNS algorithm.
"""

import lazy_loader

# The names of __init__.pyi load on first use, so that one model does not wait for all.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
