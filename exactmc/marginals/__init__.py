"""Each variable's count with it true, by one backward pass over the sums and products of one count."""
