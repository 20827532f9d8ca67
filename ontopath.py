"""Certain answers to SPARQL queries under OWL ontologies. These are the same objects as `reasoner`'s."""

from reasoner import KnowledgeBase, NotRewritable, ReasonerError, __version__

__all__ = ["KnowledgeBase", "NotRewritable", "ReasonerError", "__version__"]
