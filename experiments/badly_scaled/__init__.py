"""Small models with bad numbers, and their true answers."""
