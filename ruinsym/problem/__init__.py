"""What is to be solved, as plain data, and what a method gives back."""
