"""`tests.by_mpmath`, with what the definitions in matrices need: one more rule, and speed."""

from functools import cache

import mpmath
import sympy as sp

from ruinsym.methods.fluid.matrix_notation import MatrixName
from ruinsym.symbolic.definitions import Solves
from tests.by_mpmath import Scope

_MP = mpmath.mp.clone()
_MP.dps = 22
# Terms of one model share their matrices, at the same nodes of an inversion.
_KNOWN = {}


def by_matrices(expr):
    """The value of an expression with no symbols. An inversion keeps about eight digits."""
    return float(_MP.re(MatrixScope(_MP, {}, known=_KNOWN).of(expr)))


class MatrixScope(Scope):
    def _MatrixExponential(self, expr):
        return self.mp.expm(self.of(expr.args[0]))

    def name(self, name):
        """A matrix is known by its line, those that the line refers to, and their variables."""
        lines, variables = _closure(name, frozenset(self.lines.items()))
        at = tuple(self.values[k] for k in variables)
        if (key := (name, lines, at, self.mp.prec)) not in self.known:
            self.known[key] = self.line(self.lines[name])
        return self.known[key]

    def line(self, line):
        if not isinstance(line, Solves):
            return super().line(line)
        sides = [self.function(side, line.unknown) for side in line.equation.args]
        return self.matrix_root(lambda at: sides[0](at) - sides[1](at), *line.unknown.shape)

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

    def _InverseLaplaceTransform(self, expr):
        """The function is real, and zero before time zero."""
        mp, transform, at = self.mp, self.function(*expr.args[:2]), self.of(expr.args[2])
        if at < 0:
            return mp.zero
        shift, count = mp.mpf(12), 16
        nodes = (mp.mpc(shift, mp.pi * k) / at for k in range(2 * count + 1))
        terms = [(-1) ** k * mp.re(transform(z)) / (1 if k else 2) for k, z in enumerate(nodes)]
        sums = (mp.binomial(count, k) * mp.fsum(terms[: count + k + 1]) for k in range(count + 1))
        return mp.exp(shift) / at * mp.fsum(sums) / 2**count

    def _Limit(self, expr):
        body, variable, at, _ = expr.args
        step = +self.mp.eps
        with self.mp.workprec(3 * self.mp.prec):
            return self.function(body, variable)(self.of(at) + step)

    def _Integral(self, expr):
        """Gauss's rule of six points, for a short range of a smooth function."""
        ((variable, *ends),) = expr.limits
        body, ends = self.function(expr.function, variable), [self.of(end) for end in ends]
        rule = mpmath.calculus.quadrature.GaussLegendre(self.mp)
        return self.mp.fdot((w, body(x)) for x, w in rule.get_nodes(*ends, 2, self.mp.prec))


def _rows(column, length):
    entries = list(column)
    return [entries[start : start + length] for start in range(0, len(entries), length)]


def _units(mp, size):
    return [mp.eye(size).column(k) for k in range(size)]


@cache
def _closure(name, lines):
    lines, names, waiting = dict(lines), set(), {name}
    while waiting:
        names |= waiting
        waiting = {inner for k in waiting for inner in lines[k].atoms(MatrixName)} - names
    own = frozenset(lines[k] for k in names)
    return own, sorted(sp.Tuple(*own).atoms(sp.Symbol), key=str)
