"""One SPARQL endpoint."""
