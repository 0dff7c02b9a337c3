"""Simplification that keeps the count: one technique a file, and the record that lifts answers back."""
