"""From results to decisions: indicators, predictions, picking and the report."""
