"""The one CDCL engine, which serves the simplifier, the oracle and the search."""
