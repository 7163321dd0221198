"""Reliability over time of corroding reinforced concrete, for OpenTURNS."""

from importlib import import_module

import lazy_loader

# The names of __init__.pyi load on first use, so that the command line starts without OpenTURNS.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("otcorrosion")
    return _load(name)
