"""Counting bottom-up, by joining tables along a decomposition."""
