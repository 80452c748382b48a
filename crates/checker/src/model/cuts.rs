//! A cut as an inequality whose multiplier is a matrix.

use constraints::description::Cut;

use super::{Form, Scalar, Vector};

/// One cut over all the points of a basis: [`MatrixInequality::form`] ≥ 0 for every admissible W.
pub struct MatrixInequality<T> {
    /// As the claim states it.
    pub cut: Cut,
    /// (a, Re b, Im b, c), for L = 1.
    pub(super) scaled: [T; 4],
    /// (u, Mu) for the differences u of successive points. Beside the points themselves, they keep
    /// a slow tuple's multiplier from cancelling.
    pub(super) differences: Vec<(Vector<T>, Vector<T>)>,
}

impl<T: Scalar> MatrixInequality<T> {
    /// The rows of its multiplier.
    pub fn order(&self) -> usize {
        self.differences.len()
    }

    /// Σ Aᵢⱼ(a⟨uᵢ, uⱼ⟩ + Re b⟨uᵢ, yⱼ⟩ + c⟨yᵢ, yⱼ⟩) + Im b·Bᵢⱼ⟨uᵢ, yⱼ⟩, where y = Mu, and A and B are the
    /// symmetric and antisymmetric parts of W. W is admissible if A + iB is positive semidefinite,
    /// and always for an equality.
    pub fn form(&self, w: &[Vec<T>]) -> Form<T> {
        let ([a, re_b, im_b, c], mut form) = (self.scaled.clone(), Form::zero());
        for (i, (u_i, y_i)) in self.differences.iter().enumerate() {
            let [mut with_u, mut with_y] = [(); 2].map(|()| Vector::zero());
            for (j, (u_j, y_j)) in self.differences.iter().enumerate() {
                let (symmetric, skew) = parts(w, i, j);
                let mixed = symmetric.clone() * re_b.clone() + skew * im_b.clone();
                with_u = with_u.plus(&(symmetric.clone() * a.clone()), u_j).plus(&mixed, y_j);
                with_y = with_y.plus(&(symmetric * c.clone()), y_j);
            }
            form = form.plus(Form::inner(u_i, &with_u)).plus(Form::inner(y_i, &with_y));
        }
        form
    }
}

/// (Aᵢⱼ, Bᵢⱼ).
fn parts<T: Scalar>(w: &[Vec<T>], i: usize, j: usize) -> (T, T) {
    let (own, mirrored) = (w[i][j].clone() * T::of(0.5), w[j][i].clone() * T::of(0.5));
    (own.clone() + mirrored.clone(), own - mirrored)
}

/// [[A, −B], [B, A]], which is positive semidefinite exactly when A + iB is.
pub fn real_form<T: Scalar>(w: &[Vec<T>]) -> Vec<Vec<T>> {
    let m = w.len();
    let entry = |i: usize, j: usize| {
        let (symmetric, skew) = parts(w, i % m, j % m);
        match (i < m, j < m) {
            (true, false) => -skew,
            (false, true) => skew,
            (true, true) | (false, false) => symmetric,
        }
    };
    (0..2 * m).map(|i| (0..2 * m).map(|j| entry(i, j)).collect()).collect()
}
