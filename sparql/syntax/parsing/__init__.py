"""The parts of `sparql.syntax.parser`: tokens, grammar, and the layers that build the tree."""
