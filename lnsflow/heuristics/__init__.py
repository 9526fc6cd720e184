"""Solvers that find points with no branch and cut: local search and dives."""
