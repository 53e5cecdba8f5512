//! Solves A x = b by the generalised minimal residual method, GMRES (Saad and Schultz 1986), with restarts.
//!
//! The solver never sees A. It asks its caller for one product after another, so the caller may wait for other shards in
//! between. All sums have a fixed order, which gives the same bits on each machine.

/// The most vectors in the basis. A restart forgets them.
const LARGEST_BASIS: usize = 256;
/// The basis cannot reduce a residual by more than this factor, because of rounding. A restart can go on from there.
const GREATEST_REDUCTION: f64 = 1e-12;
/// The solver gives up when a whole basis leaves more than this share of the residual.
const STAGNATION: f64 = 0.9;

pub(crate) struct Gmres {
    right_side: Vec<f64>,
    tolerance: f64,
    solution: Vec<f64>,
    /// The length of b - A x at the last restart.
    residual: f64,
    /// Orthonormal vectors, among whose sums the next correction is sought. There are none while the solution is checked.
    basis: Vec<Vec<f64>>,
    /// The columns of A in that basis, which `rotations`, as cosine and sine, have made triangular.
    triangle: Vec<Vec<f64>>,
    rotations: Vec<(f64, f64)>,
    /// The residual in the rotated basis. Its last entry is what the best correction would leave.
    rotated: Vec<f64>,
    is_done: bool,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, last_a), (b, last_b)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    last_a.iter().zip(last_b).map(|(a, b)| a * b).chain(sums).sum()
}

fn add_multiple(to: &mut [f64], factor: f64, of: &[f64]) {
    to.iter_mut().zip(of).for_each(|(to, of)| *to += factor * of);
}

impl Gmres {
    /// Starts from x = 0, and goes on until the length of b - A x is at most `tolerance`, or no longer falls.
    pub fn new(right_side: Vec<f64>, tolerance: f64) -> Self {
        let mut solver = Self {
            solution: vec![0.0; right_side.len()],
            right_side: right_side.clone(),
            tolerance,
            residual: f64::INFINITY,
            basis: vec![],
            triangle: vec![],
            rotations: vec![],
            rotated: vec![],
            is_done: false,
        };
        solver.restart(right_side);
        solver
    }

    /// The vector whose product with A is needed next, or `None` at the end.
    pub fn wanted(&self) -> Option<&[f64]> {
        (!self.is_done).then(|| &self.basis.last().unwrap_or(&self.solution)[..])
    }

    pub fn solution(&self) -> &[f64] {
        &self.solution
    }

    /// Whether the residual is at most `factor` times the tolerance.
    pub fn is_within(&self, factor: f64) -> bool {
        self.residual <= factor * self.tolerance
    }

    /// Takes the product of A and the [wanted](Self::wanted) vector.
    pub fn take(&mut self, mut product: Vec<f64>) {
        if self.basis.is_empty() {
            product.iter_mut().zip(&self.right_side).for_each(|(product, b)| *product = b - *product);
            return self.restart(product);
        }
        let project = |vector: &Vec<f64>| {
            let part = dot(&product, vector);
            add_multiple(&mut product, -part, vector);
            part
        };
        let mut column: Vec<f64> = self.basis.iter().map(project).collect();
        let rest = dot(&product, &product).sqrt();
        for (k, (cosine, sine)) in self.rotations.iter().enumerate() {
            (column[k], column[k + 1]) =
                (cosine * column[k] + sine * column[k + 1], cosine * column[k + 1] - sine * column[k]);
        }
        let last = column.len() - 1;
        let length = libm::hypot(column[last], rest);
        // A singular matrix, or one that is not finite, leaves the basis as far as it has got.
        if !length.is_normal() {
            return self.correct();
        }
        let (cosine, sine) = (column[last] / length, rest / length);
        column[last] = length;
        self.triangle.push(column);
        self.rotations.push((cosine, sine));
        self.rotated.push(-sine * self.rotated[last]);
        self.rotated[last] *= cosine;
        let enough = (0.5 * self.tolerance).max(GREATEST_REDUCTION * self.residual);
        if self.rotated[last + 1].abs() <= enough || self.basis.len() == LARGEST_BASIS {
            return self.correct();
        }
        self.extend_basis(product, rest);
    }

    fn extend_basis(&mut self, mut vector: Vec<f64>, length: f64) {
        vector.iter_mut().for_each(|entry| *entry /= length);
        self.basis.push(vector);
    }

    /// Adds the best correction to the solution, and empties the basis.
    fn correct(&mut self) {
        while let Some(column) = self.triangle.pop() {
            let last = column.len() - 1;
            let factor = self.rotated[last] / column[last];
            add_multiple(&mut self.rotated, -factor, &column);
            add_multiple(&mut self.solution, factor, &self.basis[last]);
        }
        self.basis.clear();
        self.rotations.clear();
    }

    fn restart(&mut self, residual: Vec<f64>) {
        let length = dot(&residual, &residual).sqrt();
        let goes_on = length > self.tolerance && length < STAGNATION * self.residual;
        (self.residual, self.is_done) = (length, !goes_on);
        if goes_on {
            self.rotated = vec![length];
            self.extend_basis(residual, length);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(right_side: Vec<f64>, product: impl Fn(&[f64]) -> Vec<f64>) -> Gmres {
        let mut solver = Gmres::new(right_side, 1e-9);
        while let Some(vector) = solver.wanted() {
            solver.take(product(vector));
        }
        solver
    }

    #[test]
    fn a_chain_that_is_longer_than_the_basis_and_not_symmetric_is_solved() {
        // x[k] + 50 (x[k] - x[k - 1]) is 1 in the first place and else 0, so each x is 50 / 51 of the one before.
        let right_side = (0..300).map(|k| f64::from(k == 0)).collect();
        let product = |x: &[f64]| [0.0].iter().chain(x).zip(x).map(|(before, x)| x + 50.0 * (x - before)).collect();
        let solver = solve(right_side, product);
        assert!(solver.is_within(1.0));
        for (x, k) in solver.solution().iter().zip(0..) {
            assert!((x - (50.0f64 / 51.0).powi(k) / 51.0).abs() < 1e-9, "{k}: {x}");
        }
    }

    #[test]
    fn a_system_with_no_solution_ends_with_a_large_residual() {
        for factor in [0.0, f64::NAN] {
            assert!(!solve(vec![1.0, 1.0], |x| vec![x[0], factor * x[1]]).is_within(1e6));
        }
    }
}
