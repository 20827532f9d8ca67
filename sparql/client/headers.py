"""The response headers in which an ontopath server tells how good an answer is."""

EXACT_HEADER = "Ontopath-Exact"
"""`true`, or `false` if the answer may be short."""
NOTE_HEADER = "Ontopath-Note"
"""One for each note, in percent-encoded UTF-8."""
