"""Decides what to simplify, order and count next, and carries that out."""
