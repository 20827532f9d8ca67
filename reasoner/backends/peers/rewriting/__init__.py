"""A pattern over the virtual graph as one over the peers themselves (Dimartino 2019, section 3.5)."""
