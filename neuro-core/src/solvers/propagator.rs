//! The exact step of a linear system, from the matrix exponential.

use nalgebra::DMatrix;

/// For dx/dt = A x + b with b held over a step: x becomes `state` x + `forcing` b. Both are stored row after row.
///
/// Equal, zero and complex eigenvalues need no special case, and an entry that is 0 by the structure of A is exactly 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Propagator {
    /// exp(A dt).
    pub state: Vec<f64>,
    /// The integral of exp(A s) from 0 to dt.
    pub forcing: Vec<f64>,
}

/// Terms of the series. At a norm of 1/4, the first one left out is below 1e-20.
const TERMS: u32 = 13;

impl Propagator {
    /// The propagator of the square `matrix`, given row after row. Its entries are NaN if the matrix is not finite.
    ///
    /// This scales and squares exp(A dt) - I, which loses nothing when mixed units inflate the norm and so the number
    /// of squarings.
    pub fn new(matrix: &[f64], dt: f64) -> Self {
        let n = matrix.len().isqrt();
        let norm = matrix.iter().map(|entry| (entry * dt).abs()).sum::<f64>();
        if !norm.is_finite() || n * n != matrix.len() {
            return Self { state: vec![f64::NAN; matrix.len()], forcing: vec![f64::NAN; matrix.len()] };
        }
        let squarings = (libm::frexp(norm).1 + 2).max(0);
        let h = libm::scalbn(dt, -squarings);
        let scaled = DMatrix::from_row_slice(n, n, matrix) * h;
        let identity = DMatrix::identity(n, n);
        let mut series = identity.clone();
        for term in (2..=TERMS).rev() {
            series = &identity + product(&scaled, &series) / f64::from(term);
        }
        let mut change = product(&scaled, &series);
        let mut forcing = series * h;
        for _ in 0..squarings {
            forcing = &forcing * 2.0 + product(&change, &forcing);
            change = &change * 2.0 + product(&change, &change);
        }
        let rows = |m: DMatrix<f64>| m.transpose().as_slice().to_vec();
        Self { state: rows(change + identity), forcing: rows(forcing) }
    }
}

/// Multiplies column by column: nalgebra's own product of large matrices rounds differently on different processors.
fn product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    let mut result = DMatrix::zeros(a.nrows(), b.ncols());
    for (mut column, factor) in result.column_iter_mut().zip(b.column_iter()) {
        column.gemv(1.0, a, &factor, 0.0);
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(got: &[f64], want: &[f64]) {
        for (got, want) in got.iter().zip(want) {
            assert!((got - want).abs() <= 1e-14 * want.abs(), "{got:e} is not {want:e}");
        }
    }

    #[test]
    fn equal_time_constants_in_mixed_units_give_the_limit() {
        let rate = 100.0;
        let gain = 4e9;
        let dt = 1e-4;
        let decay = f64::exp(-rate * dt);
        assert_close(&Propagator::new(&[-rate, gain, 0.0, -rate], dt).state, &[decay, gain * dt * decay, 0.0, decay]);
    }

    #[test]
    fn an_oscillator_rotates() {
        let (sin, cos) = f64::sin_cos(0.7);
        let propagator = Propagator::new(&[0.0, 7.0, -7.0, 0.0], 0.1);
        assert_close(&propagator.state, &[cos, sin, -sin, cos]);
        assert_close(&propagator.forcing, &[sin / 7.0, (1.0 - cos) / 7.0, (cos - 1.0) / 7.0, sin / 7.0]);
    }

    #[test]
    fn a_zero_matrix_integrates_its_forcing() {
        assert_eq!(Propagator::new(&[0.0], 0.25), Propagator { state: vec![1.0], forcing: vec![0.25] });
    }
}
