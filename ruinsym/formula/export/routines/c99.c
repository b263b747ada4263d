#include <tgmath.h> /* math.h and complex.h; link with -lm */


/* An infinite sum ends once its terms have risen and then stayed negligible. */
static double sum_of(double term(double, const void *), const void *given, double low, double high)
{
    double total = 0, size = 0;
    int quiet = 0;
    for (double k = low; k <= high && (isfinite(high) || quiet < (size > 0 ? 10 : 10000)); k++) {
        const double value = term(k, given);
        total += value;
        size += fabs(value);
        if (!isfinite(size) || (isinf(high) && k > low + 1e6)) return NAN;
        quiet = fabs(value) <= 1e-17 * size ? quiet + 1 : 0;
    }
    /* NAN if the terms cancel beyond double precision. */
    return size > 1e6 * fmax(fabs(total), 1) ? NAN : total;
}


static double product_of(double factor(double, const void *), const void *given, double low,
                         double high)
{
    double total = 1;
    for (double k = low; k <= high; k++) total *= factor(k, given);
    return total;
}


/* The double exponential rule on piece[3] to piece[4]. It sets piece[0], [1] and [2] to the error,
   the integral and that of |f|. If start is finite, it folds all beyond start into (0, 1). */
static void tanh_sinh(double f(double, const void *), const void *given, double start, int way,
                      double piece[5])
{
    const double pi = acos(-1.0), length = piece[4] - piece[3];
    double fine = 0, coarse = 0, size = 0;
    for (int side = 0; side < 2; side++) {
        for (int k = side; k < 72; k++) {
            const double close = 1 / (1 + exp(pi * sinh(k / 16.0)));
            const double w = piece[3 + side] + (1 - 2 * side) * length * close;
            if (w == piece[3 + side]) break;
            const double value = isnan(start) ? f(w, given)
                : f(start + way * w, given) + f(start + way / w, given) / (w * w);
            const double term = value * length * close * (1 - close) * pi * cosh(k / 16.0) / 16;
            if (k > 32 && !isfinite(term)) break;
            fine += term, coarse += 2 * term * (k % 2), size += fabs(term);
            if (k > 32 && fabs(term) < 1e-18 * size) break;
        }
    }
    piece[0] = fabs(fine - coarse), piece[1] = fine, piece[2] = size;
}


/* Halves the piece with the largest error, until the errors are negligible. */
static double integral_of(double f(double, const void *), const void *given, double low,
                          double high)
{
    if (low >= high) return low == high ? 0 : -integral_of(f, given, high, low);
    if (isinf(low) && isinf(high))
        return integral_of(f, given, low, 0) + integral_of(f, given, 0, high);
    const double start = isinf(high) ? low : isinf(low) ? high : NAN;
    const int way = isinf(low) ? -1 : 1;
    double pieces[500][5];
    pieces[0][3] = isnan(start) ? low : 0, pieces[0][4] = isnan(start) ? high : 1;
    tanh_sinh(f, given, start, way, pieces[0]);
    for (int count = 1;; count++) {
        double error = 0, total = 0, size = 0, *worst = pieces[0];
        for (int k = 0; k < count; k++) {
            error += pieces[k][0], total += pieces[k][1], size += pieces[k][2];
            if (pieces[k][0] > worst[0]) worst = pieces[k];
        }
        if (error <= (count < 500 ? 1e-11 : 1e-7) * size + 1e-300) return total;
        if (count == 500 || !isfinite(size)) return NAN;
        pieces[count][4] = worst[4];
        pieces[count][3] = worst[4] = (worst[3] + worst[4]) / 2;
        tanh_sinh(f, given, start, way, worst);
        tanh_sinh(f, given, start, way, pieces[count]);
    }
}


/* Of a0 + a1 z + ..., by rising real, then imaginary, part: the Durand-Kerner iteration. */
static void sorted_roots(const double complex a[], int degree, double complex roots[])
{
    double radius = 0;
    for (int k = 0; k < degree; k++)
        radius = fmax(radius, pow(fabs(a[k] / a[degree]), 1.0 / (degree - k)));
    for (int k = 0; k < degree; k++) roots[k] = radius * pow(0.4 + 0.9 * I, k + 1);
    for (int step = 0, settled = 0; step < 1000 && settled < 2; step++) {
        settled++;
        for (int i = 0; i < degree; i++) {
            double complex value = 0, others = a[degree];
            for (int k = degree; k >= 0; k--) value = value * roots[i] + a[k];
            for (int j = 0; j < degree; j++) others *= j == i ? 1 : roots[i] - roots[j];
            if (others != 0) roots[i] -= value / others;
            if (fabs(value) > 1e-12 * fabs(others * roots[i])) settled = 0;
        }
    }
    /* The small slant puts conjugates in order, though rounding parts their real parts. */
    for (int i = 1; i < degree; i++) {
        for (int j = i; j > 0 && creal((roots[j] - roots[j - 1]) * (1 - 1e-9 * I)) < 0; j--) {
            const double complex later = roots[j - 1];
            roots[j - 1] = roots[j], roots[j] = later;
        }
    }
}


/* Or zero, if that is the only one. Past the root, gap has the other sign or no value. */
static double least_positive_root(double gap(double, const void *), const void *given)
{
    double low = 1e-24, start = NAN;
    for (; low < 1e24; low *= 4) { /* Rounding hides the sign near zero, until the slope is steady. */
        const double second = gap(1.3 * low, given), third = gap(1.7 * low, given);
        start = gap(low, given);
        if (fabs((second - start) / 0.3 - (third - second) / 0.4) < fabs(second - start) / 300)
            break;
    }
    const double side = start > 0 ? 1 : -1;
    double high = low;
    while (high < 1e24 && gap(high, given) * side > 0) low = high, high *= 1.25;
    if (high >= 1e24) return fabs(gap(0, given)) < 1e-14 ? 0 : NAN;
    for (int step = 0; step < 53; step++) {
        const double middle = (low + high) / 2;
        if (gap(middle, given) * side > 0) low = middle; else high = middle;
    }
    return isnan(gap(high, given)) ? NAN : low;
}


static double sign_of(double x) { return (x > 0) - (x < 0); }


static double modulo(double x, double y) { return x - y * floor(x / y); }


/* log |x^k|, where 0^0 is 1. */
static double log_power(double x, double k) { return k == 0 ? 0 : k * log(fabs(x)); }


/* At a pole, the sign just to its right. */
static double gamma_sign(double x) { return x > 0 ? 1 : pow(-1.0, floor(x)); }


/* log |a (a + 1) ... (a + k - 1)| */
static double log_rising(double a, double k)
{
    if (a > 0 || a != floor(a)) return lgamma(a + k) - lgamma(a);
    return a + k > 0 ? -INFINITY : lgamma(1 - a) - lgamma(1 - a - k);
}


/* The logarithm of the incomplete gamma function: above z by its continued fraction, and below z
   by its series. Whichever would be slow is found as the complement of the other. */
static double log_incomplete_gamma(double a, double z, int is_upper)
{
    const int by_fraction = a <= 0 || z > a + 1;
    double b = z + 1 - a, above = INFINITY, below = 1 / b, term = 1 / a;
    double value = by_fraction ? below : term;
    for (double k = 1, change = 1; change > 3e-16; k++) {
        if (k > 1e6) return NAN;
        if (by_fraction) {
            b += 2;
            above = b + k * (a - k) / above, below = 1 / (b + k * (a - k) * below);
            value *= above * below, change = fabs(above * below - 1);
        } else {
            term *= z / (a + k);
            value += term, change = term / value;
        }
    }
    const double own = a * log(z) - z + log(value);
    return by_fraction == is_upper ? own : lgamma(a) + log1p(-exp(own - lgamma(a)));
}


static double log_lowergamma(double a, double z) { return log_incomplete_gamma(a, z, 0); }


static double log_uppergamma(double a, double z) { return log_incomplete_gamma(a, z, 1); }
