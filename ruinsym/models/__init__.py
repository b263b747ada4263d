"""The three models, the questions that they take, and the methods that answer them."""
