"""The laws of claims and of waits."""
