"""Ruin with phase-type laws, by the matrix-analytic theory of fluid queues.

Each file imports only from those before it:

    queue           the rates of the fluid
    paths           a term: a class of paths, and what is averaged over it
    first_return    Ψ, U and K at given weights, and the term as a chain of exponentials in them
    ultimate        a term with no bound on time or count
    term_transform  its transform in time and count
    evaluate        its value, by inverting that transform if need be
    decay           the adjustment coefficient
"""
