"""Each step from a query to its rewriting, for a person to read. `steps.explain` puts them in order."""

from reasoner.explain.explanation import Explanation

__all__ = ["Explanation"]
