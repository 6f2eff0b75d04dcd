"""The four papers' experiments, run again. Each module is one command; harness.py serves them."""
