/* ScaLAPACK and BLACS have no header. */
#ifndef SCALAPACK_H
#define SCALAPACK_H

void Cblacs_get(int context, int what, int *value);
void Cblacs_gridinit(int *context, const char *order, int rows, int cols);
void Cblacs_gridmap(int *context, const int *ranks, int leading, int rows, int cols);
void Cblacs_gridinfo(int context, int *rows, int *cols, int *row, int *col);
void Cblacs_gridexit(int context);
int numroc_(const int *len, const int *block, const int *process, const int *source, const int *processes);
int indxl2g_(const int *local, const int *block, const int *process, const int *source, const int *processes);

typedef void Gemm(const char *trans_a, const char *trans_b, const int *m, const int *n, const int *k, const void *alpha,
                  const void *a, const int *ia, const int *ja, const int *desca, const void *b, const int *ib,
                  const int *jb, const int *descb, const void *beta, void *c, const int *ic, const int *jc,
                  const int *descc);
Gemm psgemm_, pdgemm_, pcgemm_, pzgemm_;

#endif
