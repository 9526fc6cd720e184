"""The model, its solutions and its restrictions, as plain arrays."""
