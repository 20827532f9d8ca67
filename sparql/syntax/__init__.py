"""The syntax of SPARQL 1.1: the tree, its parser and printer, and one walker."""
