//! Arithmetic on the numbers that a fault holds.

use matmend::Scalar;

/// Its value, if it is of an integer type.
pub fn integer(number: Scalar) -> Option<i128> {
    match number {
        Scalar::Integer(x) => Some(x.into()),
        Scalar::Unsigned(x) => Some(x.into()),
        _ => None,
    }
}

/// Its real and its imaginary part.
pub fn parts(number: Scalar) -> [f64; 2] {
    match number {
        Scalar::Integer(x) => [x as f64, 0.0],
        Scalar::Unsigned(x) => [x as f64, 0.0],
        Scalar::Real(x) => [x, 0.0],
        Scalar::Complex(re, im) => [re, im],
        _ => [f64::NAN; 2],
    }
}

/// How far apart two numbers are. Integers are subtracted before they are rounded.
pub fn distance(x: Scalar, y: Scalar) -> f64 {
    if let (Scalar::Real(x), Scalar::Real(y)) = (x, y) {
        // A picture takes this for every fault, and `hypot` is a call.
        return (x - y).abs();
    }
    let ([x_re, x_im], [y_re, y_im]) = (parts(x), parts(y));
    integer(x).zip(integer(y)).map_or_else(|| (x_re - y_re).hypot(x_im - y_im), |(x, y)| x.abs_diff(y) as f64)
}
