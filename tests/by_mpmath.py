"""Evaluates what an operator prints, with mpmath alone: no kernel of the package is called.

An operator stands for its `definition()`, and a name in that for its line in `where()`.
"""

from dataclasses import dataclass, field, replace
from functools import cache, reduce
from operator import add, mul

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from ruinsym.symbolic.definitions import Solves, Which
from ruinsym.symbolic.names import Named
from ruinsym.symbolic.operator import Operator


def by_mpmath(expr, digits=20, **point):
    """The value at a point, whose symbols go by name. An inversion keeps about half the digits."""
    mp = mpmath.mp.clone()
    mp.dps = digits
    symbols = (symbol for symbol in expr.free_symbols if symbol.name in point)
    return Scope(mp, {k: mp.mpmathify(point[k.name]) for k in symbols}).of(expr)


@dataclass(frozen=True)
class Scope:
    mp: mpmath.MPContext
    values: dict
    lines: dict = field(default_factory=dict)
    known: dict = field(default_factory=dict)

    def bound(self, variables, values):
        return replace(self, values=self.values | dict(zip(variables, values, strict=True)))

    def function(self, expr, variable):
        return lambda at: self.bound([variable], [at]).of(expr)

    def of(self, expr):
        if expr in self.values:
            return self.values[expr]
        if expr in self.lines or isinstance(expr, AppliedUndef):
            return self.name(expr)
        rule = next((getattr(self, k) for k in _rule_names(type(expr)) if hasattr(self, k)), None)
        return (
            rule(expr)
            if rule
            else _elementary(expr.func, len(expr.args), self.mp)(*self.args(expr))
        )

    def args(self, expr):
        return [self.of(arg) for arg in expr.args]

    # Names, and the lines that define them.

    def _Operator(self, operator):
        if isinstance(operator, Named):
            return self.of(operator.value)
        lines = {_key(line): line for line in operator.where() if isinstance(line, sp.Eq | Solves)}
        return replace(self, lines=self.lines | lines).of(operator.definition())

    def name(self, name):
        is_call = isinstance(name, AppliedUndef)
        line = self.lines[name.func if is_call else name]
        scope = self.bound(line.args[0].args, self.args(name)) if is_call else self
        reads = tuple((k, scope.values[k]) for k in scope.read_by(line) if k in scope.values)
        if any(isinstance(value, self.mp.matrix) for _, value in reads):
            return scope.line(line)
        if (key := (line, reads, self.mp.prec)) not in self.known:
            self.known[key] = scope.line(line)
        return self.known[key]

    def read_by(self, line):
        """The symbols of a line, and of the lines of the symbols that it names."""
        found, waiting = set(), [line]
        while waiting:
            new = _symbols(waiting.pop()) - found
            found |= new
            waiting += [self.lines[k] for k in new if k in self.lines]
        return sorted(found, key=str)

    def line(self, line):
        if isinstance(line, sp.Eq):
            return self.of(line.rhs)
        left, right = (self.function(side, line.unknown) for side in line.equation.args)

        def gap(at):
            return left(at) - right(at)

        if line.unknown.is_Matrix:
            return self.matrix_root(gap, *line.unknown.shape)
        root = (
            self.rightmost_root(gap)
            if line.which == Which.RIGHTMOST
            else self.real_root(gap, line.which)
        )
        return -root if line.name.could_extract_minus_sign() else root

    def rightmost_root(self, gap):
        """From far to the right, where a convex function sends the secant down to its last root."""
        start = self.mp.mpf(8)
        while abs(gap(2 * start) - 2 * gap(start)) > abs(gap(start)) / 4:
            start *= 2
        return self.mp.findroot(gap, (2 * start, start), maxsteps=200, verify=False)

    def real_root(self, gap, which):
        """The first change of sign on the way out from zero."""
        near = self.mp.mpf(-1 if which == Which.GREATEST_NEGATIVE else 1) / 1000
        while gap(near) * gap(near * 1.2) > 0:
            near *= 1.2
        return self.mp.findroot(gap, (near, near * 1.2), solver="anderson", verify=False)

    def matrix_root(self, gap, rows, columns):
        """Newton's method from zero. A Jacobian is kept while it gains two digits a step."""
        mp, size = self.mp, int(rows * columns)

        def flat(entries):
            return mp.matrix(list(gap(mp.matrix(_rows(entries, int(columns))))))

        root, step, is_slow, small = mp.zeros(size, 1), mp.one, True, mp.sqrt(mp.eps)
        for _ in range(2 * mp.prec):
            value = flat(root)
            if is_slow:
                slopes = [list(flat(root + small * unit) - value) for unit in _units(mp, size)]
                inverse = mp.inverse(mp.matrix(slopes).T / small)
            change = inverse * value
            root, last, step = root - change, step, mp.norm(change, 1)
            is_slow = step > last / 100
            if step <= 100 * mp.eps * mp.norm(root, 1) or last <= step < small:
                return mp.matrix(_rows(root, int(columns)))
        raise ArithmeticError("the equation has no solution that Newton's method finds")

    # Arithmetic.

    def _Symbol(self, symbol):
        raise NameError(f"nothing defines {symbol}")

    _MatrixSymbol = _Symbol

    def _AtomicExpr(self, number):
        if number.is_infinite:
            return self.mp.inf * int(sp.sign(number))
        return self.mp.j if number == sp.I else self.mp.mpf(str(sp.N(number, self.mp.dps + 5)))

    def _Rational(self, number):
        return self.mp.mpf(int(number.p)) / int(number.q)

    def _Add(self, expr):
        return reduce(add, self.args(expr))

    def _Mul(self, expr):
        return reduce(mul, self.args(expr))

    def _Pow(self, expr):
        base, exponent = self.args(expr)
        return base ** (int(expr.args[1]) if expr.args[1].is_Integer else exponent)

    _MatPow = _Pow

    def _exp(self, expr):
        (value,) = self.args(expr)
        return self.mp.expm(value) if isinstance(value, self.mp.matrix) else self.mp.exp(value)

    _MatrixExponential = _exp

    def _MatrixBase(self, matrix):
        return self.mp.matrix([[self.of(entry) for entry in row] for row in matrix.tolist()])

    def _Identity(self, matrix):
        return self.mp.eye(int(matrix.rows))

    def _OneMatrix(self, matrix):
        return self.mp.ones(*map(int, matrix.shape))

    def _ZeroMatrix(self, matrix):
        return self.mp.zeros(*map(int, matrix.shape))

    def _MatrixElement(self, expr):
        return self.of(expr.parent)[int(expr.i), int(expr.j)]

    def _Determinant(self, expr):
        return self.mp.det(self.of(expr.arg))

    def _Piecewise(self, expr):
        return self.of(next(branch for branch, test in expr.args if self.of(test)))

    def _BooleanAtom(self, truth):
        return bool(truth)

    # Analysis.

    def _Integral(self, expr):
        *inner, (variable, low, high) = expr.limits
        body = sp.Integral(expr.function, *inner) if inner else expr.function
        low, high = self.of(low), self.of(high)
        middle = [low + 1, low + 8] if high == self.mp.inf and low != -self.mp.inf else []
        return self.mp.quad(self.function(body, variable), [low, *middle, high])

    def _Sum(self, expr):
        ((variable, low, high),) = expr.limits
        if low.is_Integer and high.is_Integer:
            terms = (expr.function.subs(variable, k) for k in range(low, high + 1))
            return self.mp.fsum(map(self.of, terms))
        return self.mp.nsum(self.function(expr.function, variable), [self.of(low), self.of(high)])

    def _Derivative(self, expr):
        *inner, (variable, order) = expr.variable_count
        body = sp.Derivative(expr.expr, *inner) if inner else expr.expr
        at = self.values[variable]
        return self.mp.diff(self.function(body, variable), at, int(order), direction=1)

    def _Subs(self, expr):
        return self.bound(expr.variables, map(self.of, expr.point)).of(expr.expr)

    def _Limit(self, expr):
        """So near, or so far out, that a square root's or an exponential's approach is over."""
        body, variable, at, _ = expr.args
        if at == sp.oo:
            return self.function(body, variable)(self.mp.mpf(10 * self.mp.dps))
        step = +self.mp.eps
        with self.mp.workprec(3 * self.mp.prec):
            return self.function(body, variable)(self.of(at) + step)

    def _InverseLaplaceTransform(self, expr):
        """Bromwich's integral by the trapezoid rule, summed by Euler's (Abate and Whitt 1995)."""
        mp, transform, at = self.mp, self.function(*expr.args[:2]), self.of(expr.args[2])
        if at < 0:
            return mp.zero
        shift, count = mp.dps * mp.ln(10) / 3, mp.dps

        def pair(k):
            above, below = (transform(mp.mpc(shift, sign * mp.pi * k) / at) for sign in (1, -1))
            return (-1) ** k * (above + below) / (2 if k else 4)

        terms = [pair(k) for k in range(2 * count + 1)]
        sums = (mp.binomial(count, k) * mp.fsum(terms[: count + k + 1]) for k in range(count + 1))
        return mp.exp(shift) / at * mp.fsum(sums) / 2**count

    def _Coefficient(self, expr):
        """Cauchy's integral on a small circle."""
        mp, series, order = self.mp, self.function(*expr.args[:2]), int(self.of(expr.args[2]))
        count = order + 4
        radius = mp.eps ** (mp.one / (count + order))
        points = [radius * root for root in mp.unitroots(count)]
        return mp.fsum(series(z) / z**order for z in points) / count

    def _Infimum(self, expr):
        holds, low, high = self.function(expr.args[1], expr.args[0]), self.mp.zero, self.mp.one
        while not holds(high):
            low, high = high, 2 * high
        for _ in range(self.mp.prec // 2):
            middle = (low + high) / 2
            low, high = (low, middle) if holds(middle) else (middle, high)
        return high

    def _NthRoot(self, expr):
        polynomial, variable, number = expr.args
        coefficients = map(self.of, sp.Poly(polynomial, variable).all_coeffs())
        roots = self.mp.polyroots(list(coefficients), maxsteps=200, extraprec=self.mp.prec)
        return sorted(roots, key=lambda z: (round(float(z.real), 12), z.imag))[number - 1]

    def _hyper(self, expr):
        upper, lower = ([self.of(parameter) for parameter in row] for row in (expr.ap, expr.bq))
        return self.mp.hyper(upper, lower, self.of(expr.argument))

    def _Product(self, expr):
        ((variable, low, high),) = expr.limits
        factor = self.function(expr.function, variable)
        return self.mp.fprod(map(factor, range(int(self.of(low)), int(self.of(high)) + 1)))

    def _And(self, expr):
        return all(self.args(expr))

    def _Relational(self, expr):
        gap = self.mp.re(self.of(expr.lhs) - self.of(expr.rhs))
        return bool(expr.func(int(self.mp.sign(gap)), 0))


def _rows(column, length):
    entries = list(column)
    return [entries[start : start + length] for start in range(0, len(entries), length)]


def _units(mp, size):
    return [mp.eye(size).column(k) for k in range(size)]


@cache
def _rule_names(kind):
    names = [f"_{base.__name__}" for base in kind.__mro__]
    return ["_Operator"] if issubclass(kind, Operator) else names


@cache
def _symbols(line):
    return line.atoms(sp.Symbol, sp.MatrixSymbol) | {call.func for call in line.atoms(AppliedUndef)}


def _key(line):
    name = line.args[0]
    name = -name if name.is_Mul else name
    return name.func if isinstance(name, AppliedUndef) else name


@cache
def _elementary(function, count, mp):
    """One of SymPy's functions, as its own `lambdify` writes it for mpmath."""
    slots = sp.symbols(f"a:{count}")
    names = {name: getattr(mp, name) for name in dir(mp) if not name.startswith("_")}
    return sp.lambdify(slots, function(*slots), [names, "mpmath"])
