//! Instances that share their matrices, as a [`Solver`] takes them.

use cocktail_solve::{Cocktail, Coordinates, Error, Matrix, Setup, Solver};
use wire::instance::{Group, InstanceType, VectorsBody};
use wire::matrix::MatrixBody;
use wire::set::{NumbersBody, SetBody, TermBody};
use wire::{Fault, Limits, json};

/// One instance of those.
pub(super) struct Member {
    pub(super) offset: Vec<f64>,
    /// `lower` and `upper`, which only a program has.
    pub(super) bounds: Option<[Vec<f64>; 2]>,
    pub(super) set: Option<SetBody>,
}

pub(super) struct Posed {
    matrix: problems::Matrix,
    /// Of a program, which has the identity here if it was given none.
    constraints: Option<problems::Matrix>,
    soft: Vec<f64>,
    /// `None` is the cocktail's own.
    term: Option<TermBody>,
    /// Whether xᵀMx/2 + qᵀx is what the user minimises.
    has_objective: bool,
    pub(super) members: Vec<Member>,
}

/// Lends `matrix` to `use_it`.
fn lend<T>(matrix: &problems::Matrix, use_it: impl FnOnce(Matrix) -> T) -> T {
    if let Some(values) = matrix.row_major() {
        return use_it(Matrix::dense(matrix.rows(), matrix.cols(), values));
    }
    let (rows, cols, values): (Vec<_>, Vec<_>, Vec<_>) = matrix.entries().collect();
    use_it(Matrix::sparse(matrix.rows(), matrix.cols(), Coordinates::new(&rows, &cols, &values)))
}

fn product(matrix: &problems::Matrix, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; matrix.rows()];
    matrix.apply(x, &mut image);
    image
}

impl Posed {
    /// Of a `group` that has been examined.
    pub(super) fn new(
        group: Group,
        term: Option<TermBody>,
        is_gradient: bool,
    ) -> Result<Self, Fault> {
        if !group.members.iter().all(|own| own.is_complete()) {
            return Err(Fault::missing("offset", "A solution depends on it: give offset or rhs."));
        }
        let build =
            |body: Option<&MatrixBody>| body.map(|own| own.build(&Limits::LOCAL)).transpose();
        let (r#type, soft) = (group.members[0].r#type, group.soft_weights()?);
        let (mut constraints, mut own_offset) = (None, Vec::new());
        let matrix = if group.has_programs() {
            let (unknowns, _) = group.sizes()?;
            let diagonal = |count| {
                problems::Matrix::assemble(unknowns, unknowns, (0..count).map(|i| (i, i, 1.0)))
            };
            constraints =
                Some(build(group.constraints.as_ref())?.unwrap_or_else(|| diagonal(unknowns)));
            build(group.matrix.as_ref())?.unwrap_or_else(|| diagonal(0))
        } else {
            let free = TermBody::default().with_set(&SetBody::of(wire::set::SetType::Free))?;
            let problem = group.problems(1, &free, 0, &Limits::LOCAL)?.remove(0);
            own_offset = problem.value(&vec![0.0; problem.dimension()]);
            let cause = "has no matrix to factorise, so no splitting runs it. Tune a cocktail with --method forward.";
            problem.matrix().cloned().ok_or_else(|| Fault::wrong("", cause))?
        };
        let member = |own: wire::instance::InstanceBody| {
            let bounds = constraints.as_ref().map(|rows| own.bounds(rows.rows())).transpose()?;
            let offset = match (own.offset, own.rhs) {
                (Some(offset), _) => offset,
                (None, Some(VectorsBody::One(rhs))) => rhs.into_iter().map(|b| 0.0 - b).collect(),
                (None, _) => own_offset.clone(),
            };
            Ok(Member { offset, bounds, set: own.set.map(|set| *set) })
        };
        let members = group.members.into_iter().map(member).collect::<Result<_, Fault>>()?;
        let has_objective = is_gradient && r#type != InstanceType::LeastSquares;
        Ok(Self { matrix, constraints, soft, term, has_objective, members })
    }

    pub(super) fn class_set(&self) -> Option<&SetBody> {
        self.term.as_ref()?.set.as_ref()
    }

    /// With the bounds and the set of one `member`, so that its equalities are known.
    pub(super) fn solver(
        &self,
        member: &Member,
        cocktail: Option<&Cocktail>,
        force: bool,
    ) -> Result<Solver, Error> {
        // The matrix is as it is meant already.
        let mut setup = Setup::default().force(force).mirror(false);
        if let Some(term) = &self.term {
            let set = member.set.as_ref().or(term.set.as_ref()).cloned();
            setup = setup.term_json(&json::text(&TermBody { set, ..term.clone() }))?;
        }
        let solver =
            |setup: Setup| lend(&self.matrix, |matrix| Solver::new(matrix, cocktail, setup));
        match self.constraints.as_ref().zip(member.bounds.as_ref()) {
            None => solver(setup),
            Some((rows, [lower, upper])) => lend(rows, |rows| {
                solver(setup.constraints(rows).soft(&self.soft).lower(lower).upper(upper))
            }),
        }
    }

    /// xᵀMx/2 + qᵀx, with the l1 term and the cost of soft rows. A game has none.
    pub(super) fn objective(&self, member: &Member, x: &[f64]) -> Option<f64> {
        let image = product(&self.matrix, x);
        let l1 = |i: usize| match self.term.as_ref().and_then(|term| term.l1.as_ref()) {
            None => 0.0,
            Some(NumbersBody::All(weight)) => *weight,
            Some(NumbersBody::Each(weights)) => weights.get(i).copied().flatten().unwrap_or(0.0),
        };
        let term = |i: usize| x[i] * (0.5 * image[i] + member.offset[i]) + l1(i) * x[i].abs();
        let mut value: f64 = (0..x.len()).map(term).sum();
        if let Some((rows, [lower, upper])) = self.constraints.as_ref().zip(member.bounds.as_ref())
        {
            let cost = |(i, (row, weight)): (usize, (f64, &f64))| {
                0.5 * weight * (row - row.clamp(lower[i], upper[i])).powi(2)
            };
            let rows = product(rows, x).into_iter().zip(self.soft.iter().cycle());
            value += rows.enumerate().map(cost).sum::<f64>();
        }
        self.has_objective.then_some(value)
    }
}
