"""The long checks of the gateware: whole databases, coverage and mutants."""
