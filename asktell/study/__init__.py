"""An algorithm with a durable record of its trials."""
