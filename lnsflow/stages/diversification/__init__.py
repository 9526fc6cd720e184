"""Diversifications: what to do when the search is stuck."""
