"""The ways of solving a `Problem`. `registry` lists them in order of preference."""
