"""The answer to a query, and the formats that it is written in."""
