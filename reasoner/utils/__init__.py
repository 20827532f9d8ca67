"""General tools that know nothing of RDF."""
