"""The classical model on lattices, for claims with atoms or corners."""
