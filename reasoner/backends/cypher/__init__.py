"""Property graphs: plans as Cypher, and a database that runs them over Bolt."""
