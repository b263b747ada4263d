"""The laws of claims and waits. `description.py` says what a law is; each family is one file."""
