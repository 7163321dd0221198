"""Sobol indices of a limit state."""

import sys
from importlib import import_module

# Surrogates that release 1 pickled name these modules.
for _name in ("expansion", "germs", "surrogate"):
    sys.modules[f"{__name__}.{_name}"] = import_module(f"otcorrosion.surrogates.{_name}")
