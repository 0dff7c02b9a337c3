"""Tree decompositions of the primal graph, which tell the search what to decide first."""
