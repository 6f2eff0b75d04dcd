"""Driving simulators: the run loop, executors and external commands."""
