"""Computer algebra on SymPy, with no word of insurance.

    trees, masks, substitution       walking over expressions, and replacing their parts
    numbers, corners                 exact numbers; where an expression is not smooth
    lambdify/                        expressions to floats and balls, to a promised accuracy
    operator, definitions            expressions that print a definition and run a kernel
    names, summation, ...            named parts, series and integrals, roots, conditions, cases
    calculus/                        transforms, integrals, series, and algebra modulo equations
    proof/                           the prover, and the numerical checker

Each line imports only from those above it.
"""
