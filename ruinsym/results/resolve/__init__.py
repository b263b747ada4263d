"""Laws put into general results: every function, root and matrix that they name gets a value."""
