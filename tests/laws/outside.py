"""Laws that the package knows nothing of."""

import sympy as sp

import ruinsym as rs


class Rayleigh(rs.Law):
    """Only what is required. It is Weibull(2, sigma sqrt 2)."""

    parameters = ("sigma",)

    def density(self, x):
        return x / self.sigma**2 * sp.exp(-((x / self.sigma) ** 2) / 2)


class Fisk(rs.Law):
    """The log-logistic law: a heavy tail, under the names of a gamma law's parameters."""

    parameters = ("shape", "rate")

    def density(self, x):
        shape, rate = self.shape, self.rate
        return shape * rate * (rate * x) ** (shape - 1) * self.tail(x) ** 2

    def tail(self, x):
        return 1 / (1 + (self.rate * x) ** self.shape)


class Wald(rs.Law):
    """The inverse Gaussian law, whose transform is still finite where it ends."""

    parameters = ("mu", "shape")

    def density(self, x):
        exponent = -self.shape * (x - self.mu) ** 2 / (2 * self.mu**2 * x)
        return sp.sqrt(self.shape / (2 * sp.pi * x**3)) * sp.exp(exponent)

    def transform(self, s):
        root = sp.sqrt(1 + 2 * self.mu**2 * s / self.shape)
        return sp.exp(self.shape / self.mu * (1 - root))


class TotalLoss(rs.Law):
    """The whole sum insured with some chance, and else a uniform part of it."""

    parameters = ("chance", "insured")

    def constraints(self):
        return [self.chance >= 0, self.chance <= 1, self.insured > 0]

    def density(self, x):
        partial = sp.Piecewise((1 / self.insured, x < self.insured), (0, True))
        return (1 - self.chance) * partial + self.chance * sp.DiracDelta(x - self.insured)
