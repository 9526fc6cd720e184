"""Neighborhoods: what a sub-MIP may change."""
