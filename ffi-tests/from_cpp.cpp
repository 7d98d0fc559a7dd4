// The header compiles as C++, and its functions link from there.
#include <vector>

#include "check.h"

int main() {
    const int8_t a[] = {1, 2, 3, 4};
    int32_t c[] = {7, 10, 15, 0};
    matmend_product product{};
    product.a = product.b = matmend_row_major(MATMEND_I8, a, 2, 2, 2);
    product.c = matmend_row_major(MATMEND_I32, c, 2, 2, 2);
    std::vector<char> arena(matmend_repair_arena_size(&product, nullptr));
    CHECK(matmend_repair(&product, nullptr, arena.data(), arena.size(), nullptr, 0, nullptr) == MATMEND_REPAIRED);
    CHECK(c[3] == 22);
}
