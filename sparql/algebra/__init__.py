"""What a query means: what it needs from each pattern, and where duplicates count."""
