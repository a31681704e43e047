"""Reproduction numbers, equilibria, stability and bifurcations of any model."""
