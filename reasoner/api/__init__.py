"""The public interface: an ontology and its data, and all that can be asked of them."""
