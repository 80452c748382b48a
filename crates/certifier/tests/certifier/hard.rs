//! Problems of 2 to 6 unknowns, with L = 1, that press on a class's edges. Each has its solution at 0.

use constraints::description::{ProblemClass, Term};
use problems::random::Stream;
use runtime::vector::{add_scaled, dot, norm, scale};
use runtime::{Inclusion, Numbers, Prox, Set};

pub type Rows = Vec<Vec<f64>>;

#[derive(Debug)]
pub struct Hard {
    sigma: f64,
    operator: Operator,
    /// F(0), which is minus a subgradient of g there.
    push: Vec<f64>,
    /// g is written in the coordinates `axes`·x + `corner`.
    axes: Rows,
    corner: Vec<f64>,
    region: Region,
    l1: Vec<f64>,
}

#[derive(Debug)]
enum Operator {
    Linear(Rows),
    /// σz plus a rotation plus a clamp, the last two with the slope `twist`.
    Kinked {
        twist: f64,
        knee: f64,
    },
    /// Separable in turned axes, with curvature σ on one side of each kink and 1 on the other.
    Convex {
        axes: Rows,
        knees: Vec<f64>,
        stiff_inside: bool,
    },
}

#[derive(Debug)]
enum Region {
    Set(Prox),
    /// The second coordinate is at least 0, and at least `slope` times the first.
    Wedge {
        slope: f64,
    },
}

pub fn times(rows: &Rows, x: &[f64]) -> Vec<f64> {
    rows.iter().map(|row| dot(row, x)).collect()
}

fn transposed_times(rows: &Rows, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; x.len()];
    rows.iter().zip(x).for_each(|(row, &weight)| add_scaled(&mut image, weight, row));
    image
}

pub fn square(n: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Rows {
    (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
}

fn orthogonal(stream: &mut Stream, n: usize) -> Rows {
    let mut rows = Rows::new();
    for _ in 0..n {
        let mut next = stream.normals(n);
        for row in rows.iter().chain(&rows) {
            let along = dot(row, &next);
            add_scaled(&mut next, -along, row);
        }
        let length = norm(&next);
        scale(&mut next, 1.0 / length);
        rows.push(next);
    }
    rows
}

/// Turns each pair of coordinates by a right angle, and sends a last one to 0.
fn quarter_turn(n: usize, i: usize, j: usize) -> f64 {
    if j == i ^ 1 && j < n { [1.0, -1.0][i % 2] } else { 0.0 }
}

impl Hard {
    pub fn draw(stream: &mut Stream, class: &ProblemClass) -> Self {
        let (sigma, n) = (class.constants.sigma(), 2 + stream.below(5));
        let rotation = |real: f64, imaginary: f64| {
            let entry = |i, j| real * f64::from(i == j) + imaginary * quarter_turn(n, i, j);
            Operator::Linear(square(n, entry))
        };
        let operator = match stream.below(5) + if class.is_minimization() { 4 } else { 0 } {
            0 => rotation(sigma, (1.0 - sigma * sigma).sqrt()),
            1 => {
                let real = sigma + (1.0 - sigma) * stream.uniform().powi(3);
                rotation(real, (1.0 - real * real).sqrt() * stream.uniform().sqrt())
            }
            // Not normal: σI plus a monotone Jordan block of norm at most 1 − σ.
            2 => Operator::Linear(square(n, |i, j| {
                sigma * f64::from(i == j) + (1.0 - sigma) / 2.0 * f64::from(j == i || j == i + 1)
            })),
            3 => Operator::Kinked { twist: (1.0 - sigma) / 2.0, knee: stream.uniform() },
            _ => Operator::Convex {
                axes: orthogonal(stream, n),
                knees: (0..n).map(|i| stream.uniform().powi(1 + 3 * (i as i32 % 2))).collect(),
                stiff_inside: stream.below(2) == 0,
            },
        };
        Self::with_term(stream, class, operator, n)
    }

    /// For a `matrix` of the class.
    pub fn linear(stream: &mut Stream, class: &ProblemClass, matrix: &Rows) -> Self {
        Self::with_term(stream, class, Operator::Linear(matrix.clone()), matrix.len())
    }

    fn with_term(stream: &mut Stream, class: &ProblemClass, operator: Operator, n: usize) -> Self {
        let (zero, unit) = (vec![0.0; n], |k: usize| (0..n).map(|i| f64::from(i == k)).collect());
        let shares: Vec<f64> =
            (0..n).map(|i| stream.uniform().powi(1 + 7 * (i as i32 % 2))).collect();
        let of = |set: Result<Set, _>| Region::Set(Prox::new(&set.unwrap(), n).unwrap());
        let choice = if class.is_constrained() { 1 + stream.below(6) } else { 0 };
        let (region, mut corner, inward): (_, Vec<f64>, Vec<f64>) = match choice {
            0 | 1 => (of(Ok(Set::free())), zero.clone(), zero.clone()),
            2 => (of(Ok(Set::orthant())), zero.clone(), shares),
            3 => {
                let lower = (0..n).map(|i| if i == 1 { 0.0 } else { -0.5 }).collect();
                (of(Set::bounded(Numbers::Each(lower), Numbers::All(0.8))), zero.clone(), unit(1))
            }
            4 => (
                of(Set::ball(1.0, Numbers::All(0.0))),
                unit(0),
                unit(0).iter().map(|x| -x).collect(),
            ),
            // On an edge of the simplex, or in the plane inside it.
            5 => {
                let inward = (0..n).map(|i| if i < 2 { 1.0 } else { 1.0 + shares[i] }).collect();
                (of(Set::simplex(4.0)), [&[1.0, 3.0], &zero[2..]].concat(), inward)
            }
            _ => (Region::Wedge { slope: 0.01 + shares[0] }, zero.clone(), unit(1)),
        };
        let size = [0.0, 1.0, 1000.0][stream.below(3)];
        let (mut push, mut l1): (Vec<f64>, _) = (inward.iter().map(|x| size * x).collect(), zero);
        if class.term == Term::Convex && choice <= 3 && (choice == 1 || stream.below(2) == 0) {
            for i in 0..n {
                l1[i] = [0.0, 0.05, 1.0, 300.0][stream.below(4)];
                // At the kink with any subgradient, its ends included, or off it.
                let is_off = push[i] == 0.0 && stream.below(3) == 0;
                corner[i] = if is_off { 0.3 * stream.uniform() } else { 0.0 };
                push[i] -= l1[i]
                    * if is_off { 1.0 } else { (3.0 * stream.uniform() - 1.5).clamp(-1.0, 1.0) };
            }
        }
        let (axes, sigma) = (orthogonal(stream, n), class.constants.sigma());
        Self { sigma, operator, push: transposed_times(&axes, &push), axes, corner, region, l1 }
    }

    pub fn start(&self, stream: &mut Stream) -> Vec<f64> {
        let mut start = stream.normals(self.push.len());
        self.prox(0.0, &mut start);
        start
    }

    /// F(x) − F(0), and for a gradient f(x) − f(0) − ⟨F(0), x⟩.
    pub fn shifted(&self, x: &[f64]) -> (Vec<f64>, f64) {
        let (sigma, n) = (self.sigma, x.len());
        match self.operator {
            Operator::Linear(ref rows) => (times(rows, x), f64::NAN),
            Operator::Kinked { twist, knee } => {
                let turned = times(&square(n, |i, j| quarter_turn(n, i, j)), x);
                let entry = |i: usize| sigma * x[i] + twist * (x[i].clamp(-knee, knee) + turned[i]);
                ((0..n).map(entry).collect(), f64::NAN)
            }
            Operator::Convex { ref axes, ref knees, stiff_inside } => {
                let (y, (inner, outer)) =
                    (times(axes, x), if stiff_inside { (1.0, sigma) } else { (sigma, 1.0) });
                let beyond: Vec<f64> =
                    (0..n).map(|i| y[i] - y[i].clamp(-knees[i], knees[i])).collect();
                let gradient: Vec<f64> =
                    (0..n).map(|i| inner * y[i] + (outer - inner) * beyond[i]).collect();
                let value = inner * dot(&y, &y) + (outer - inner) * dot(&beyond, &beyond);
                (transposed_times(axes, &gradient), value / 2.0)
            }
        }
    }

    /// g(x) − g(0) + ⟨F(0), x⟩ at a point of the set.
    pub fn shifted_term(&self, x: &[f64]) -> f64 {
        let (y, corner) = (times(&self.axes, x), &self.corner);
        let rise = |i: usize| self.l1[i] * ((y[i] + corner[i]).abs() - corner[i].abs());
        (0..x.len()).map(rise).sum::<f64>() + dot(&self.push, x)
    }

    /// How large F(0) is, and with it the rounding in a step.
    pub fn pressure(&self) -> f64 {
        norm(&self.push) + norm(&self.l1)
    }
}

impl Inclusion for Hard {
    fn evaluate(&self, x: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        out.copy_from_slice(&self.shifted(x).0);
        add_scaled(out, 1.0, &self.push);
    }

    fn prox(&self, step: f64, x: &mut [f64]) {
        let mut y = times(&self.axes, x);
        add_scaled(&mut y, 1.0, &self.corner);
        // Only a box has l1, and there the prox shrinks and then clips.
        for (y, weight) in y.iter_mut().zip(&self.l1).filter(|(_, weight)| **weight > 0.0) {
            *y -= y.clamp(-step * weight, step * weight);
        }
        match self.region {
            Region::Set(ref set) => set.apply(0.0, &mut y),
            Region::Wedge { slope } if y[1] < (slope * y[0]).max(0.0) => {
                let along = ((y[0] + slope * y[1]) / (1.0 + slope * slope)).max(0.0);
                (y[0], y[1]) = if y[0] <= 0.0 { (y[0], 0.0) } else { (along, slope * along) };
            }
            Region::Wedge { .. } => {}
        }
        add_scaled(&mut y, -1.0, &self.corner);
        x.copy_from_slice(&transposed_times(&self.axes, &y));
    }
}
