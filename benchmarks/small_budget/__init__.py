"""The front per simulation at 50 to 1,000 evaluations; docs/small-budgets.md has the results."""
