"""Verdicts, diagrams, plots and explorers for notebooks and the book."""
