// A plug-in with a BLAS of its own, as a Python module has.

#include <stddef.h>
#include <stdint.h>

typedef PLAIN_INTEGER integer;

void dgemm_(const char *, const char *, const integer *, const integer *, const integer *, const double *,
            const double *, const integer *, const double *, const integer *, const double *, double *, const integer *,
            size_t, size_t);

// The last entry of a product, which is 22.
double multiply(void) {
    // The neighbour spoils the size for anyone who reads too many bits.
    const integer two[] = {2, -1};
    double a[] = {1, 2, 3, 4}, c[4], one = 1, zero = 0;
    dgemm_("N", "N", two, two, two, &one, a, two, a, two, &zero, c, two, 1, 1);
    return c[3];
}
