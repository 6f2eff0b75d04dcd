"""Working with neighbouring tools: the modules `gest`, `optuna` and `pymoo`, each an extra."""
