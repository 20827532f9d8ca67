"""Plans as Datalog, for clingo."""
