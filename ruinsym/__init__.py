"""Computer algebra for ruin theory."""
