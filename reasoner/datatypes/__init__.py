"""The OWL 2 datatype map: what literals denote, and how data ranges relate to values and to one another."""
