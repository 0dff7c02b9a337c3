"""Models of a formula: uniform samples, or all of them."""
