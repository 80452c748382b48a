//! Problems in the plane, with L = 1, that press on a class's edges. Each has its solution at 0.

use description::ProblemClass;
use problems::random::Stream;
use runtime::vector::dot;
use runtime::{Inclusion, Numbers, Prox, Set};

pub type Pair = [f64; 2];

#[derive(Debug)]
pub struct Hard {
    sigma: f64,
    shape: Shape,
    /// F(0), which is minus a normal of the set there.
    pub push: Pair,
    /// The set is the image of `region`, less `corner`, turned by this angle.
    angle: f64,
    region: Prox,
    corner: Pair,
}

#[derive(Debug)]
enum Shape {
    Linear([Pair; 2]),
    /// σz plus a rotation plus a clamp, the last two with the slope `twist`.
    Kinked {
        twist: f64,
        knee: f64,
    },
    /// Separable in turned axes, with curvature σ on one side of each kink and 1 on the other.
    Convex {
        turn: f64,
        knees: Pair,
        stiff_inside: bool,
    },
}

fn turned(x: &[f64], angle: f64) -> Pair {
    [angle.cos() * x[0] - angle.sin() * x[1], angle.sin() * x[0] + angle.cos() * x[1]]
}

impl Hard {
    pub fn draw(stream: &mut Stream, class: &ProblemClass) -> Self {
        let sigma = class.constants.sigma();
        let (height, turn) = ((1.0 - sigma * sigma).sqrt(), 7.0 * stream.uniform());
        let shape = match stream.below(5) + if class.is_minimization() { 4 } else { 0 } {
            0 => Shape::Linear([[sigma, height], [-height, sigma]]),
            1 => {
                let real = sigma + (1.0 - sigma) * stream.uniform().powi(3);
                let imaginary = (1.0 - real * real).sqrt() * stream.uniform().sqrt();
                Shape::Linear([[real, imaginary], [-imaginary, real]])
            }
            // Not normal: σI plus a monotone matrix of norm 1 − σ.
            2 => {
                let unit = (1.0 - sigma) / (1.0 + 2f64.sqrt());
                Shape::Linear([[sigma + unit, 2.0 * unit], [0.0, sigma + unit]])
            }
            3 => Shape::Kinked { twist: (1.0 - sigma) / 2.0, knee: stream.uniform() },
            _ => Shape::Convex {
                turn,
                knees: [stream.uniform(), stream.uniform().powi(4)],
                stiff_inside: stream.below(2) == 0,
            },
        };
        let size = [0.0, 1.0, 1000.0][stream.below(3)];
        let (set, corner, inward) =
            match if class.is_constrained() { 1 + stream.below(5) } else { 0 } {
                0 => (Set::free(), [0.0; 2], [0.0; 2]),
                1 => (Set::orthant(), [0.0; 2], [stream.uniform(), stream.uniform().powi(8)]),
                2 => (
                    Set::bounded(Numbers::Each(vec![-0.5, 0.0]), Numbers::All(0.8)).unwrap(),
                    [0.0; 2],
                    [0.0, 1.0],
                ),
                3 => (Set::ball(2.0, Numbers::All(0.0)).unwrap(), [2.0, 0.0], [-1.0, 0.0]),
                4 => (Set::simplex(4.0).unwrap(), [1.0, 3.0], [1.0, 1.0]),
                _ => (
                    Set::product(vec![
                        Set::free().with_size(1).unwrap(),
                        Set::orthant().with_size(1).unwrap(),
                    ])
                    .unwrap(),
                    [0.0; 2],
                    [0.0, 1.0],
                ),
            };
        let angle = 7.0 * stream.uniform();
        Self {
            sigma,
            shape,
            push: turned(&inward.map(|x| size * x), angle),
            angle,
            region: Prox::new(&set, 2).unwrap(),
            corner,
        }
    }

    pub fn start(&self, stream: &mut Stream) -> Vec<f64> {
        let mut start = stream.normals(2);
        self.prox(0.0, &mut start);
        start
    }

    /// F(x) − F(0), and for a gradient f(x) − f(0) − ⟨F(0), x⟩.
    pub fn shifted(&self, x: &[f64]) -> (Pair, f64) {
        let sigma = self.sigma;
        match self.shape {
            Shape::Linear(rows) => (rows.map(|row| dot(&row, x)), f64::NAN),
            Shape::Kinked { twist, knee } => {
                let bent = |i: usize| sigma * x[i] + twist * x[i].clamp(-knee, knee);
                ([bent(0) + twist * x[1], bent(1) - twist * x[0]], f64::NAN)
            }
            Shape::Convex { turn, knees, stiff_inside } => {
                let (y, (inner, outer)) =
                    (turned(x, turn), if stiff_inside { (1.0, sigma) } else { (sigma, 1.0) });
                let beyond = [0, 1].map(|i| y[i] - y[i].clamp(-knees[i], knees[i]));
                let gradient = [0, 1].map(|i| inner * y[i] + (outer - inner) * beyond[i]);
                (
                    turned(&gradient, -turn),
                    (inner * dot(&y, &y) + (outer - inner) * dot(&beyond, &beyond)) / 2.0,
                )
            }
        }
    }
}

impl Inclusion for Hard {
    fn evaluate(&self, x: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        let shifted = self.shifted(x).0;
        out.copy_from_slice(&[0, 1].map(|i| shifted[i] + self.push[i]));
    }

    fn prox(&self, _: f64, x: &mut [f64]) {
        if !self.region.is_identity() {
            let own = turned(x, -self.angle);
            let mut point = [0, 1].map(|i| own[i] + self.corner[i]);
            self.region.apply(0.0, &mut point);
            x.copy_from_slice(&turned(&[0, 1].map(|i| point[i] - self.corner[i]), self.angle));
        }
    }
}
