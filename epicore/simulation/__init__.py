"""Trajectories of any model: one run, sweeps, chance, sensitivity and fitting."""
