"""Plans as standard SPARQL 1.1: what `rewrite` prints, and what the SPARQL backends build on."""
