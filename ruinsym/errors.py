"""The errors that ruinsym raises."""


class ModelError(ValueError):
    """A model or an argument is invalid, or the quantity asked for does not exist.

    >>> import ruinsym as rs
    >>> rs.Exponential(-1)
    Traceback (most recent call last):
    ruinsym.errors.ModelError: the rate of Exponential must be positive, not -1
    """


class PrecisionError(ArithmeticError):
    """No method could show the promised digits. The message says how many it reached.

    >>> import ruinsym as rs, sympy
    >>> rs.Formula(sympy.sin(sympy.exp(rs.u)))(u=10**6)
    Traceback (most recent call last):
    ruinsym.errors.PrecisionError: reached 0 of 10 digits at u = 1000000
    """


class UnsupportedError(NotImplementedError):
    """The question makes sense but has no method. The message names what does work.

    >>> import ruinsym as rs, sympy
    >>> model = rs.Classical(rate=1, claims=rs.Exponential(1), premium=2)
    >>> model.expectation(sympy.sin(rs.N))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ruinsym.errors.UnsupportedError: no formula for the expectation of sin(N): ...simulate...
    """
