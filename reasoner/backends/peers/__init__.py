"""RDF Peer Systems (Dimartino 2019, chapter 3): many sources, asked as one graph."""
