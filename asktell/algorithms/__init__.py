"""The base state machine, checkpoints, and one module per algorithm."""
