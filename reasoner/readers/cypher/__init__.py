"""Cypher as a query language."""
