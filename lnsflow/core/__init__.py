"""Compiled loops over arrays. They know nothing of strategies, and release the GIL."""
