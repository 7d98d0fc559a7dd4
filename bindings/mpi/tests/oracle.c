/* The truth, the allowance and the floor of an entry, in long doubles and straight from docs/floats.md. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "problem.h"

// A row of A and a column of B. It is empty if alpha is 0.
typedef struct {
    const double complex *a, *b;
    int len;
} Lines;

typedef struct {
    // The sum of the terms, of their magnitudes, and of the squares of those.
    Wide terms;
    long double magnitudes, squares;
    // The sum of the magnitudes of both lines, and of the squares of the column.
    long double lines, column_squares;
    bool is_finite;
} Sums;

static bool is_finite(double complex x) { return isfinite(creal(x)) && isfinite(cimag(x)); }

static long double modulus(Wide x) { return sqrtl(creall(x) * creall(x) + cimagl(x) * cimagl(x)); }

static Lines lines_of(const Problem *p, int row, int col) {
    int k = p->recipe.k;
    return (Lines){p->whole_a + row * k, p->whole_bt + col * k, p->recipe.alpha != 0 ? k : 0};
}

static Sums sums_of(Lines lines) {
    Sums sums = {.is_finite = true};
    for (int l = 0; l < lines.len; l++) {
        if (!is_finite(lines.a[l]) || !is_finite(lines.b[l])) return (Sums){.is_finite = false};
        long double x = modulus(lines.a[l]), y = modulus(lines.b[l]);
        sums.terms += (Wide)lines.a[l] * lines.b[l];
        sums.magnitudes += x * y, sums.squares += x * y * x * y;
        sums.lines += x + y, sums.column_squares += y * y;
    }
    return sums;
}

// The magnitudes of all the partial sums of some terms, in the worst of the orders.
static long double worst_order(const long double *terms, int len) {
    static const int lane_counts[] = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64};
    long double worst = 0;
    for (size_t order = 0; order < sizeof lane_counts / sizeof *lane_counts && lane_counts[order] <= len; order++) {
        int lanes = lane_counts[order];
        long double forward = 0, backward = 0;
        for (int lane = 0; lane < lanes; lane++) {
            long double front = 0, back = 0;
            for (int l = lane; l < len; l += lanes) {
                forward += fabsl(front += terms[l]);
                backward += fabsl(back += terms[len - 1 - l]);
            }
        }
        if (forward > worst) worst = forward;
        if (backward > worst) worst = backward;
    }
    return worst;
}

// R, without alpha and the addend.
static long double partial_sums(matmend_type type, Lines lines) {
    int parts = is_complex(type) ? 2 : 1, len = parts * lines.len;
    long double *real = malloc((size_t)(2 * len + 1) * sizeof *real);
    CHECK(real);
    long double *imag = real + len;
    for (int l = 0; l < lines.len; l++) {
        Wide a = lines.a[l], b = lines.b[l];
        real[parts * l] = creall(a) * creall(b);
        if (parts == 1) continue;
        real[2 * l + 1] = -cimagl(a) * cimagl(b);
        imag[2 * l] = creall(a) * cimagl(b), imag[2 * l + 1] = cimagl(a) * creall(b);
    }
    long double sum = worst_order(real, len) + (parts == 2 ? worst_order(imag, len) : 0);
    free(real);
    return sum;
}

double unit_roundoff(matmend_type type) { return is_single(type) ? 0x1p-24 : 0x1p-53; }

double floor_share(const Recipe *r) { return 4 * (r->k + 8 * sqrt(r->n)) * unit_roundoff(r->type); }

// Outliers are left in, which can only raise the floor.
long double typical_entry(const Problem *p, int row) {
    long double squares = 0, count = 0;
    for (int col = 0; col < p->recipe.n; col++) {
        Sums sums = sums_of(lines_of(p, row, col));
        if (sums.column_squares == 0) continue;
        squares += modulus(sums.terms) * modulus(sums.terms) / sums.column_squares;
        count++;
    }
    return count > 0 ? modulus(p->recipe.alpha) * sqrtl(squares / count) : 0;
}

Verdict judge_entry(const Problem *p, int row, int col, long double typical) {
    const Recipe *r = &p->recipe;
    Lines lines = lines_of(p, row, col);
    Sums sums = sums_of(lines);
    double complex d = r->beta != 0 ? p->whole_d[col * r->m + row] : 0;
    Verdict v = {.is_judged = sums.is_finite, .has_finite_addend = is_finite(d)};
    if (!v.is_judged || !v.has_finite_addend) {
        v.truth = creal(r->beta) * creal(d);
        return v;
    }
    v.truth = r->alpha * sums.terms + (Wide)r->beta * d;

    long double k = r->k, u = unit_roundoff(r->type), wide = is_complex(r->type) ? sqrtl(8) * u : u;
    long double alpha = modulus(r->alpha), beta = modulus(r->beta), addend = beta * modulus(d);
    long double magnitude = alpha * sums.magnitudes + addend, truth = modulus(v.truth);
    long double followed = wide * ((sqrtl(k) + 3) * magnitude + k * addend) + u * alpha * partial_sums(r->type, lines);
    long double tiny = is_single(r->type) ? FLT_MIN : DBL_MIN;
    long double underflow = tiny * (fmaxl(1, alpha) * (2 * k + sums.lines) + beta + 3);
    v.allowance = fminl((k + 3) * wide * magnitude, followed) + u * truth + underflow;

    long double size = fmaxl(fmaxl(truth, addend), alpha * sqrtl(sums.squares));
    // Where doubles underflow, so does the library's own sum.
    long double recomputing = 2 * v.allowance + (is_single(r->type) ? 0 : 2 * underflow);
    v.floor = fmaxl(recomputing, floor_share(r) * fmaxl(size, typical * sqrtl(sums.column_squares)));
    return v;
}

bool is_right(matmend_type type, double complex value, const Verdict *v) {
    if (v->has_finite_addend) return modulus(value - v->truth) <= v->allowance;
    if (is_complex(type)) return !is_finite(value);
    return isnan(creall(v->truth)) ? isnan(creal(value)) : creal(value) == creall(v->truth);
}
