"""Files that people write: study.toml, tables and text."""
