# An infinite sum ends once its terms have risen and then stayed negligible.
function sum_of(term, low, high)
    total, size, quiet, k = 0.0, 0.0, 0, float(low)
    while k <= high && (high < Inf || quiet < (size > 0 ? 10 : 10000))
        value = term(k)
        total, size, k = total + value, size + abs(value), k + 1
        isfinite(size) && (high < Inf || k < low + 1e6) || return NaN
        quiet = abs(value) <= 1e-17 * size ? quiet + 1 : 0
    end
    # NaN if the terms cancel beyond double precision.
    return size > 1e6 * max(abs(total), 1) ? NaN : total
end


product_of(factor, low, high) = prod(factor, float(low):float(high); init = 1.0)


# The error, the integral, and that of |f|, by the double exponential rule.
function tanh_sinh(f, low, high)
    fine = coarse = size = 0.0
    for (edge, side) in ((low, 1), (high, -1))
        for k in (side < 0 ? 1 : 0):71
            near = 1 / (1 + exp(pi * sinh(k / 16)))
            at = edge + side * (high - low) * near
            at == edge && break
            term = f(at) * (high - low) * near * (1 - near) * pi * cosh(k / 16) / 16
            k > 32 && !isfinite(term) && break
            fine, coarse, size = fine + term, coarse + 2 * term * (k % 2), size + abs(term)
            k > 32 && abs(term) < 1e-18 * size && break
        end
    end
    return abs(fine - coarse), fine, size, low, high
end


# Halves the piece with the largest error, until the errors are negligible.
function halving_integral(f, low, high)
    pieces = [tanh_sinh(f, float(low), float(high))]
    while true
        wrong, total, size = (sum(piece[k] for piece in pieces) for k in 1:3)
        wrong <= (length(pieces) < 500 ? 1e-11 : 1e-7) * size + 1e-300 && return total
        length(pieces) < 500 && isfinite(size) || return NaN
        _, _, _, a, b = pop!(sort!(pieces))
        push!(pieces, tanh_sinh(f, a, (a + b) / 2), tanh_sinh(f, (a + b) / 2, b))
    end
end


function integral_of(f, low, high)
    beyond(start, side) =
        halving_integral(w -> f(start + side * w) + f(start + side / w) / w^2, 0, 1)
    low >= high && return low == high ? 0.0 : -integral_of(f, high, low)
    low == -Inf && return beyond(0, -1) + integral_of(f, 0, high)
    return high == Inf ? beyond(low, 1) : halving_integral(f, low, high)
end


# Of a0 + a1 z + ..., by rising real, then imaginary, part: the Durand-Kerner iteration.
function rightmost_roots(a, count)
    degree = length(a) - 1
    radius = maximum(abs(a[k + 1] / a[end])^(1 / (degree - k)) for k in 0:degree-1)
    roots = [radius * (0.4 + 0.9im)^k for k in 1:degree]
    for _ in 1:1000, i in 1:degree
        others = prod(j == i ? 1 : roots[i] - roots[j] for j in 1:degree)
        others == 0 || (roots[i] -= evalpoly(roots[i], a) / (a[end] * others))
    end
    # The small slant puts conjugates in order, though rounding parts their real parts.
    return sort(roots; by = z -> real(z) + 1e-9 * imag(z))[end-count+1:end]
end


# Or zero, if that is the only one. Past the root, gap has the other sign or no value.
function least_positive_root(gap)
    low, start = 1e-24, NaN
    while low < 1e24  # Rounding hides the sign near zero, until the slope is steady.
        start, second, third = gap(low), gap(1.3 * low), gap(1.7 * low)
        abs((second - start) / 0.3 - (third - second) / 0.4) < abs(second - start) / 300 && break
        low *= 4
    end
    high = low
    while high < 1e24 && gap(high) * sign(start) > 0
        low, high = high, 1.25 * high
    end
    high >= 1e24 && return abs(gap(0.0)) < 1e-14 ? 0.0 : NaN
    for _ in 1:53
        middle = (low + high) / 2
        low, high = gap(middle) * sign(start) > 0 ? (middle, high) : (low, middle)
    end
    return isnan(gap(high)) ? NaN : low
end


# From the C library that comes with Julia.
lgamma(x) = ccall((:lgamma, Base.Math.libm), Float64, (Float64,), x)


error_function(x) = ccall((:erf, Base.Math.libm), Float64, (Float64,), x)


error_function_tail(x) = ccall((:erfc, Base.Math.libm), Float64, (Float64,), x)


# log |x^k|, where 0^0 is 1.
log_power(x, k) = k == 0 ? 0.0 : k * log(abs(x))


# At a pole, the sign just to its right.
gamma_sign(x) = x > 0 ? 1.0 : (-1.0)^floor(x)


# log |a (a + 1) ... (a + k - 1)|
function log_rising(a, k)
    (a > 0 || a != floor(a)) && return lgamma(a + k) - lgamma(a)
    return a + k > 0 ? -Inf : lgamma(1 - a) - lgamma(1 - a - k)
end


# The logarithm of the incomplete gamma function: above z by its continued fraction, and below z
# by its series. Whichever would be slow is found as the complement of the other.
function log_incomplete_gamma(a, z, is_upper)
    by_fraction = a <= 0 || z > a + 1
    b = z + 1.0 - a
    above, below, term = Inf, 1 / b, 1 / a
    value, change, k = by_fraction ? below : term, 1.0, 1
    while change > 3e-16
        k > 1e6 && return NaN
        if by_fraction
            b += 2
            above, below = b + k * (a - k) / above, 1 / (b + k * (a - k) * below)
            value, change = value * above * below, abs(above * below - 1)
        else
            term *= z / (a + k)
            value, change = value + term, term / value
        end
        k += 1
    end
    own = a * log(z) - z + log(value)
    return by_fraction == is_upper ? own : lgamma(a) + log1p(-exp(own - lgamma(a)))
end


log_lowergamma(a, z) = log_incomplete_gamma(a, z, false)


log_uppergamma(a, z) = log_incomplete_gamma(a, z, true)
