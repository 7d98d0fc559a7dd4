// The controls of the faulty BLAS. `faulty_controls()` gives the calling thread's.

#include <stdbool.h>
#include <stddef.h>

struct controls {
    // Unless this is set, `error` is added to the last entry of C; 0 stands for 1000.
    bool is_honest;
    double error;
    // Called with the value of m, if the arguments are not valid.
    void (*on_invalid)(long m);
    // The hidden arguments of the last Fortran call.
    size_t lengths[2];
};

struct controls *faulty_controls(void);
