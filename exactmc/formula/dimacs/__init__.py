"""Bytes to Formula, and back."""
