/* The oracle's arithmetic in a domain, as docs/algebra.md defines its elements. */
#ifndef FIELD_H
#define FIELD_H

#include "fuzz.h"

/* Those of one coefficient. */
unsigned bits_for(uint64_t prime);
uint64_t draw_element(const matmend_domain *domain);
uint64_t sum_of(const matmend_domain *domain, uint64_t x, uint64_t y);
uint64_t negative_of(const matmend_domain *domain, uint64_t x);
uint64_t product_of(const matmend_domain *domain, uint64_t x, uint64_t y);
uint64_t power_of(const matmend_domain *domain, uint64_t x, uint64_t exponent);
bool is_unit(const matmend_domain *domain, uint64_t x);
uint64_t value_at(const matmend_domain *domain, const uint64_t *coefficients, size_t len, uint64_t point);
/* The length of the shortest recurrence of a sequence over a field. */
size_t complexity_of(const matmend_domain *domain, const uint64_t *sequence, size_t len);

#endif
