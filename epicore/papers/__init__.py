"""The models and parameter tables of the five papers, one module a paper."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, ["jiwo2009", "kimbir2012", "malunguza2010", "musa2010", "tegegne2016"]
)
