"""The derivations of the stored results, a package to a paper."""
