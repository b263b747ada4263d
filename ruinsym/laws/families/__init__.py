"""One file a family: its description, rescaling, sampler, fit, and names in other libraries."""
