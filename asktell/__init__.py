"""Resumable ask/tell optimisation of expensive simulations with many objectives."""
