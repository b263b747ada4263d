# An infinite sum ends once its terms have risen and then stayed negligible.
sum_of <- function(term, low, high) {
  total <- size <- quiet <- 0
  k <- low
  while (k <= high && (high < Inf || quiet < (if (size > 0) 10 else 10000))) {
    value <- term(k)
    total <- total + value
    size <- size + abs(value)
    if (!is.finite(size) || (high == Inf && k > low + 1e6)) stop("a sum does not converge")
    quiet <- if (abs(value) <= 1e-17 * size) quiet + 1 else 0
    k <- k + 1
  }
  if (size > 1e6 * max(abs(total), 1)) stop("the terms of a sum cancel beyond double precision")
  total
}


product_of <- function(factor, low, high) {
  if (high < low) 1 else prod(vapply(seq(low, high), factor, 0))
}


integral_of <- function(f, low, high) {
  if (low == high) return(0)
  found <- integrate(function(z) vapply(z, f, 0), low, high, subdivisions = 1000,
                     rel.tol = 1e-11, abs.tol = 0, stop.on.error = FALSE)
  if (found$abs.error > max(1e-7 * abs(found$value), 1e-14)) stop("an integral does not converge")
  found$value
}


# Of a0 + a1 z + ..., by rising real, then imaginary, part.
rightmost_roots <- function(a, count) {
  roots <- polyroot(a)
  powers <- seq_along(a) - 1
  for (step in 1:2) {
    slope <- outer(roots, powers[-1] - 1, "^") %*% (a * powers)[-1]
    roots <- roots - drop(ifelse(slope == 0, 0, outer(roots, powers, "^") %*% a / slope))
  }
  # The small slant puts conjugates in order, though rounding parts their real parts.
  tail(roots[order(Re(roots) + 1e-9 * Im(roots))], count)
}


# Or zero, if that is the only one. Past the root, gap has the other sign or no value.
least_positive_root <- function(gap) {
  low <- 1e-24
  while (low < 1e24) {  # Rounding hides the sign near zero, until the slope is steady.
    start <- gap(low)
    rises <- diff(c(start, gap(1.3 * low), gap(1.7 * low)))
    if (isTRUE(abs(rises[1] / 0.3 - rises[2] / 0.4) < abs(rises[1]) / 300)) break
    low <- 4 * low
  }
  before <- function(z) isTRUE(gap(z) * sign(start) > 0)
  high <- low
  while (high < 1e24 && before(high)) {
    low <- high
    high <- 1.25 * high
  }
  if (high >= 1e24) return(if (isTRUE(abs(gap(0)) < 1e-14)) 0 else NaN)
  for (step in 1:53) {
    middle <- (low + high) / 2
    if (before(middle)) low <- middle else high <- middle
  }
  if (is.nan(gap(high))) NaN else low
}


# log |x^k|, where 0^0 is 1.
log_power <- function(x, k) if (k == 0) 0 else k * log(abs(x))


# At a pole, the sign just to its right.
gamma_sign <- function(x) if (x > 0) 1 else (-1)^floor(x)


# log |a (a + 1) ... (a + k - 1)|
log_rising <- function(a, k) {
  if (a > 0 || a != floor(a)) return(lgamma(a + k) - lgamma(a))
  if (a + k > 0) -Inf else lgamma(1 - a) - lgamma(1 - a - k)
}


log_besseli <- function(order, z) {
  if (z > 1e5) stop("besselI does not reach so far")
  scaled <- suppressWarnings(besselI(z, order, expon.scaled = TRUE))
  if (z == 0 || abs(scaled) > 1e-280) return(log(scaled) + z)
  k <- 0:(100 + z)  # It underflows, so its series is summed in logarithms.
  logs <- (2 * k + order) * log(z / 2) - lgamma(k + 1) - lgamma(k + order + 1)
  max(logs) + log(sum(exp(logs - max(logs))))
}


log_lowergamma <- function(a, z) lgamma(a) + pgamma(z, a, log.p = TRUE)


log_uppergamma <- function(a, z) {
  if (a > 0) return(lgamma(a) + pgamma(z, a, lower.tail = FALSE, log.p = TRUE))
  a * log(z) - z + log(integral_of(function(w) exp(a * w - z * expm1(w)), 0, Inf))
}
