"""The executor that spreads one search over a Ray cluster."""
