"""Auxiliary-field quantum Monte Carlo, written to be read."""
