"""Variation, sorting, selection and scaling: pure functions on arrays."""
