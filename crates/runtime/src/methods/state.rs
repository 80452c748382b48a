//! The vectors of the paper's schemes.

use constraints::{Scheme, Tuple};
use kernel::{Aligned, Each, Layout, Real};

/// Tuples share lanes only if they take the same sequence of operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// h is z.
    Plain,
    /// One evaluation, at h. Where h is only clamped, a plain tuple gives the same bits in this form.
    LookAhead {
        projects: bool,
    },
    TwoEvaluations {
        projects: bool,
    },
    Nine,
}

impl Form {
    pub fn of(tuple: &Tuple) -> Self {
        let projects = tuple.scheme() != Scheme::Unprojected;
        match tuple {
            Tuple::Nine(_) => Self::Nine,
            five if five.evaluations() == 2 => Self::TwoEvaluations { projects },
            five if five.five_parameters().beta != 0.0 => Self::LookAhead { projects },
            _ => Self::Plain,
        }
    }

    pub fn evaluations(self) -> u32 {
        if matches!(self, Self::Plain | Self::LookAhead { .. }) { 1 } else { 2 }
    }

    /// Whether h is in the set.
    pub(super) fn projects(self) -> bool {
        !matches!(
            self,
            Self::LookAhead { projects: false } | Self::TwoEvaluations { projects: false }
        )
    }
}

/// What an iteration showed, squared.
pub struct Reading<T> {
    /// At the last point that it evaluated.
    pub residual: Each<T>,
    /// To a known solution: from that point's projection if its residual was asked for, and else from the iterate.
    pub distance: Each<T>,
}

/// The fields have the names of the five-parameter scheme.
pub(super) struct State<T> {
    pub(super) layout: Layout,
    pub(super) form: Form,
    /// The step in the residual.
    pub(super) unit: f64,
    /// (α, β, γ, η, τ), or (t₂, t₃/L, t₄/L, t₅/L, t₆, t₈, t₉).
    pub(super) parameters: [Each<T>; 7],
    /// τ, but 0 in a run's first iteration.
    pub(super) optimism: Each<T>,
    /// In scheme nine, x.
    pub(super) z: Aligned<T>,
    /// In scheme nine, v.
    pub(super) z_prev: Aligned<T>,
    /// In scheme nine, z.
    pub(super) h: Aligned<T>,
    /// When looking ahead, the h before. In scheme nine, y.
    pub(super) h_prev: Aligned<T>,
    pub(super) f_h: Aligned<T>,
    /// F at the first point that an iteration evaluates, and at that of the one before.
    pub(super) f_z: Aligned<T>,
    pub(super) f_prev: Aligned<T>,
    pub(super) spare: Aligned<T>,
    /// For the proxes of h, of z⁺ and of the residual. See [`crate::Term::prox`].
    pub(super) hints: [Aligned<T>; 3],
}

impl<T: Real> State<T> {
    /// See [`crate::Method::probe`].
    #[inline]
    pub(super) fn probe(&self) -> (&[T], &[T]) {
        match self.form {
            Form::Plain => (&self.z_prev, &self.f_prev),
            Form::LookAhead { .. } => (&self.h_prev, &self.f_prev),
            Form::TwoEvaluations { .. } | Form::Nine => (&self.h, &self.f_h),
        }
    }
}
