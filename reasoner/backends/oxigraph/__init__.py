"""An Oxigraph store in this process."""
