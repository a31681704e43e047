"""Readers and writers for SBML models and data series."""
