"""Running a query on the embedded Oxigraph, with every workaround that this takes."""
