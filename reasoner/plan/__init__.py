"""The one plan language: formulas, paths and automata."""
