"""The places where a plan can run, and the languages that it can be written in."""
