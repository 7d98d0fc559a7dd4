// Each line that ends in a comment must fail to compile, with that text. misuse.sh checks it.
#include "matmend.hpp"

#include <Eigen/SparseCore>

void misuse(Eigen::MatrixXd &m, const Eigen::MatrixXf &fixed, Eigen::MatrixXcd &z, Eigen::SparseMatrix<double> &s,
            long double *wide) {
    auto fixed_columns = std::as_const(s).middleCols(0, 1);
    matmend::view_of(m * m);                            // not a matrix with storage
    matmend::view_of((m + m).transpose());              // not a matrix with storage
    matmend::view_of(-(-m));                            // not a matrix with storage
    matmend::view_of(-z);                               // not a matrix with storage
    matmend::view_of(m.reverse());                      // not a matrix with storage
    matmend::view_of(m.triangularView<Eigen::Upper>()); // not a matrix with storage
    matmend::view_of(s.block(0, 0, 1, 1));              // not a matrix with storage
    matmend::view_of(wide);                             // not a matrix with storage
    matmend::repair(fixed, {m, m});                     // must not be const
    matmend::repair(std::as_const(s), {m, m});          // must not be const
    matmend::repair(fixed_columns, {m, m});             // must not be const
    matmend::row_major(wide, 1, 1);                     // elements must be
}
