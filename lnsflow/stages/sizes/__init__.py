"""Size adapters: how large the next neighborhood is."""
