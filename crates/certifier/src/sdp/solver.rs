//! A small dense semidefinite solver: maximise one variable over {y : c + Ay in the cone}.
//!
//! It is a primal-dual interior-point method with the scaling of Nesterov and Todd (1997) and the
//! corrector of Mehrotra (1992). It starts strictly inside and stays there, so any iterate can be
//! used, however it ends.

use linalg::{Mat, inner, norm, squared_norm};

use super::cone::Cone;
use super::map::Map;
use super::normal::Normal;
use super::scaling::Scaling;

const MAX_ITERATIONS: usize = 60;

/// How far back towards the first start each restart goes.
const RESTARTS: [f64; 2] = [0.5, 0.8];

/// An iterate of a like program is a start if this share of its slack is left, in every direction.
const SLACK_LEFT: f64 = 0.25;

/// The most infeasibility of a solution, and the least of such a start, which so takes one step.
const FEASIBLE: f64 = 1e-3;
const NEARLY_FEASIBLE: f64 = 5e-3;

pub(crate) struct Program {
    pub(crate) cone: Cone,
    pub(crate) c: Vec<f64>,
    /// The last column belongs to the variable that is maximised.
    pub(crate) a: Mat,
}

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub(crate) y: Vec<f64>,
    /// The dual variable, packed like c.
    pub(crate) x: Vec<f64>,
    slack: Vec<f64>,
    /// How far x is from meeting its equations, as a share of where it began.
    infeasibility: f64,
    /// Whether its solve stopped here because it was done.
    is_settled: bool,
}

/// Every iterate of a solve, which can start that of a like program.
pub(crate) type Path = Vec<Solution>;

impl Solution {
    pub(crate) fn objective(&self) -> f64 {
        self.y[self.y.len() - 1]
    }
}

/// a + weight·b.
fn plus(a: &[f64], weight: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + b * weight).collect()
}

fn is_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}

/// A point at which the leading variables that are marked change the slacks a little, and all others
/// are 0.
pub(crate) fn small_start(a: &Mat, is_positive: impl Iterator<Item = bool>) -> Vec<f64> {
    let marks = (0..a.cols()).zip(is_positive.chain(std::iter::repeat(false)));
    marks.map(|(j, is_positive)| if is_positive { 0.1 / norm(a.col(j)) } else { 0.0 }).collect()
}

impl Program {
    fn slack(&self, y: &[f64]) -> Vec<f64> {
        plus(&self.c, 1.0, &self.a.apply(y))
    }

    /// Makes `y` strictly feasible through its last variable, which is a margin and comes in as 0.
    pub(crate) fn lower_margin(&self, y: &mut [f64]) {
        y[y.len() - 1] = 2.0 * self.cone.margin(&self.slack(y)).min(0.0) - 0.1;
    }

    /// Improves `y`, which is strictly feasible, until `settled(objective, duality gap)`.
    pub(crate) fn maximise(
        &self,
        y: Vec<f64>,
        settled: impl Fn(f64, f64) -> bool,
    ) -> Option<Solution> {
        self.follow(vec![self.cold_start(y)?], settled)?.pop()
    }

    /// The same, for a start whose scale is far off. The iterates can then jam at the boundary, so a
    /// solve that ends unsettled begins again between its end and `y`.
    pub(crate) fn maximise_with_restarts(
        &self,
        y: &[f64],
        settled: impl Fn(f64, f64) -> bool,
    ) -> Option<Solution> {
        let mut best = self.maximise(y.to_vec(), &settled)?;
        for share in RESTARTS {
            if best.is_settled {
                break;
            }
            let next = self.maximise(plus(&best.y, share, &plus(y, -1.0, &best.y)), &settled);
            best = next.filter(|next| next.objective() > best.objective()).unwrap_or(best);
        }
        Some(best)
    }

    pub(crate) fn cold_start(&self, y: Vec<f64>) -> Option<Solution> {
        let slack = Some(self.slack(&y)).filter(|slack| is_finite(slack))?;
        let mut x = self.cone.inverse(&slack)?;
        // Centred, and with the objective's own equation about right.
        let factor = 1.0 / inner(self.a.col(y.len() - 1), &x).abs().max(1e-300);
        x.iter_mut().for_each(|x| *x *= factor);
        Some(Solution { y, x, slack, infeasibility: 1.0, is_settled: false })
    }

    /// The `path` of a like program, as far as it stays well inside this one's cone. A point so far
    /// back is still central, which the end of the path is not: Yildirim and Wright (2002).
    pub(crate) fn warm_start(&self, path: &[Solution]) -> Option<Path> {
        let is_alike =
            |point: &Solution| point.y.len() == self.a.cols() && point.x.len() == self.c.len();
        let is_inside = |point: &Solution| {
            is_alike(point)
                && self.cone.contains(&plus(&self.slack(&point.y), -SLACK_LEFT, &point.slack))
        };
        let mut kept = path[..path.partition_point(is_inside)].to_vec();
        let last = kept.last_mut().filter(|last| is_inside(last))?;
        last.infeasibility = last.infeasibility.max(NEARLY_FEASIBLE);
        Some(kept)
    }

    /// Goes on from the end of a `path`, until `settled(objective, duality gap)`.
    pub(crate) fn follow(
        &self,
        mut path: Path,
        settled: impl Fn(f64, f64) -> bool,
    ) -> Option<Path> {
        let Solution { mut y, mut x, mut infeasibility, .. } = path.pop()?;
        if !(self.a.is_finite() && is_finite(&self.c) && is_finite(&y)) {
            return None;
        }
        let (last, degree, before) = (y.len() - 1, self.cone.degree() as f64, path.len());
        let map = Map::new(&self.a, &self.cone);
        for _ in 0..MAX_ITERATIONS {
            let slack = plus(&self.c, 1.0, &map.apply(&y));
            let Some(scaling) = Scaling::new(&self.cone, &slack, &x) else { break };
            let gap = squared_norm(&scaling.point);
            let is_settled = infeasibility < FEASIBLE && settled(y[last], gap);
            path.push(Solution { y: y.clone(), x: x.clone(), slack, infeasibility, is_settled });
            if is_settled {
                break;
            }
            let scaled = scaling.of_slacks(&map);
            let Some(normal) = Normal::new(&scaled) else { break };
            let direction = |target: &[f64]| {
                let mut right = scaled.apply_transposed(target);
                right[last] += 1.0;
                let dy = normal.solve(right);
                let ds = scaled.apply(&dy);
                let dx = plus(&plus(target, -1.0, &scaling.point), -1.0, &ds);
                let lengths = (scaling.longest_step(&ds), scaling.longest_step(&dx));
                (dy, ds, dx, lengths)
            };
            let (_, ds, dx, (along_s, along_x)) = direction(&vec![0.0; x.len()]);
            let moved = |d: &[f64], length: f64| plus(&scaling.point, length.min(1.0), d);
            let predicted = inner(&moved(&ds, along_s), &moved(&dx, along_x));
            let centring = (predicted / gap).clamp(0.0, 1.0).powi(2).max(0.02);
            let (dy, _, dx, (along_s, along_x)) =
                direction(&scaling.corrector(centring * gap / degree, &ds, &dx));
            let (along_s, along_x) = ((0.95 * along_s).min(1.0), (0.95 * along_x).min(1.0));
            if !(is_finite(&dy) && along_s.max(along_x) > 1e-4) {
                break;
            }
            y = plus(&y, along_s, &dy);
            x = scaling.unscale_dual(&moved(&dx, along_x));
            infeasibility *= 1.0 - along_x;
        }
        (path.len() > before).then_some(path)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::sdp::{Builder, pack};

    fn solved(builder: &Builder, c: Vec<f64>, start: Vec<f64>) -> Option<Solution> {
        Program { cone: builder.cone(), c, a: builder.map() }.maximise(start, |_, gap| gap < 1e-9)
    }

    fn identity(order: usize, factor: f64) -> Vec<f64> {
        pack(order, |i, j| factor * f64::from(i == j)).collect()
    }

    #[test]
    fn the_largest_shift_of_a_second_difference_is_its_least_eigenvalue() {
        let mut builder = Builder::default();
        let (block, shift) = (builder.matrix(7), builder.free(1).start);
        builder.add(block, shift, identity(7, -1.0));
        let difference = pack(7, |i, j| [2.0, -1.0].get(i - j).copied().unwrap_or(0.0)).collect();
        let solution = solved(&builder, builder.point([(block, difference)]), vec![-1.0]).unwrap();
        assert!((solution.objective() - (2.0 - 2.0 * (PI / 8.0).cos())).abs() < 1e-8);
        // The dual is the projector on that eigenvector.
        let corner = (PI / 8.0).sin().powi(2) / 4.0;
        assert!((solution.x[0] - corner).abs() < 1e-4);
    }

    /// The least t for which tI − (ones) + Σ y·(edge) is positive semidefinite is Lovász's √5.
    #[test]
    fn the_pentagon_has_its_lovasz_number() {
        let mut builder = Builder::default();
        let block = builder.matrix(5);
        for k in builder.free(5) {
            let ends = (k.max((k + 1) % 5), k.min((k + 1) % 5));
            builder.add(block, k, pack(5, |i, j| f64::from((i, j) == ends)).collect());
        }
        let negated = builder.free(1).start;
        builder.add(block, negated, identity(5, -1.0));
        let c = builder.point([(block, pack(5, |_, _| -1.0).collect())]);
        let solution = solved(&builder, c, vec![0.0, 0.0, 0.0, 0.0, 0.0, -6.0]).unwrap();
        assert!((solution.objective() + 5f64.sqrt()).abs() < 1e-8);
    }

    /// The most of u + v with u, v ≥ 0, u + 2v ≤ 4 and 3u + v ≤ 6 is at (8/5, 6/5).
    #[test]
    fn a_linear_program_ends_at_its_vertex_and_a_start_outside_is_refused() {
        let mut builder = Builder::default();
        let rows = builder.scalars(3);
        let (u, total) = (builder.nonnegative(2).start, builder.free(1).start);
        builder.add(rows, u, vec![-1.0, -3.0, 1.0]);
        builder.add(rows, u + 1, vec![-2.0, -1.0, 1.0]);
        builder.add(rows, total, vec![0.0, 0.0, -1.0]);
        let c = builder.point([(rows, vec![4.0, 6.0, 0.0])]);
        let y = solved(&builder, c.clone(), vec![0.5, 0.5, 0.0]).unwrap().y;
        assert!(y.iter().zip([1.6, 1.2, 2.8]).all(|(found, known)| (found - known).abs() < 1e-7));
        assert!(solved(&builder, c, vec![5.0, 0.5, 0.0]).is_none());
    }
}
