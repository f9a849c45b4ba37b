"""Games and profiles from other packages. Importing an adapter does not import its package."""

from . import gambit, openspiel, sgamesolver

__all__ = ["gambit", "openspiel", "sgamesolver"]
