"""Counting by backtracking on bit sets, for exact covers and other small formulas that are dense in binary clauses."""
