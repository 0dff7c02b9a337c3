"""The counting loop, and what it is made of."""
