/* All-edges triangle: in a graph with the parts X, Y and Z, which edges between X and Z lie in a triangle?
 *
 * Abboud, Bringmann, Fischer and Kunnemann, "The time complexity of fully sparse matrix multiplication", Definition 1.2
 * and the easy direction of Theorem 1.3. The Boolean product of the edges X-Y and Y-Z has the pairs that a path through
 * Y joins, and an edge closes a triangle just if it is such a pair. As in the theorem, one part is small.
 */
#include "common.h"

enum { X = 20, Y = 400, Z = 400 };

static bool brute_force(const sparse *xy, const sparse *yz, uint32_t x, uint32_t z) {
    for (uint32_t y = 0; y < Y; y++)
        if (has(xy, x, y) && has(yz, y, z)) return true;
    return false;
}

int main(void) {
    sparse xy = random_boolean(X, Y, 25), yz = random_boolean(Y, Z, 25), xz = random_boolean(X, Z, 10);
    sparse paths = multiply(&xy, &yz, MATMEND_BOOLEAN, MATMEND_DENSIFY);

    unsigned in_triangles = 0;
    for (uint32_t x = 0; x < X; x++) {
        for (uint32_t e = xz.starts[x]; e < xz.starts[x + 1]; e++) {
            uint32_t z = xz.columns[e];
            bool in_triangle = has(&paths, x, z);
            require(in_triangle == brute_force(&xy, &yz, x, z), "the product and brute force agree on each edge");
            in_triangles += in_triangle;
        }
    }
    require(in_triangles > 0 && in_triangles < xz.entries, "some edges lie in a triangle, and some do not");

    printf("All-edges triangle: %u of the %u edges between X and Z lie in a triangle.\n", in_triangles,
           (unsigned)xz.entries);
    release(&xy);
    release(&yz);
    release(&xz);
    release(&paths);
    return 0;
}
