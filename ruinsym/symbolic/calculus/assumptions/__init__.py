"""What is known or assumed of the parameters: their signs, and points at which it holds."""
