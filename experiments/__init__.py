"""What produces the figures in the docs. Run each from the top of the checkout: `python -m experiments.NAME`."""
