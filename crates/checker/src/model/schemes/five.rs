//! The model of the five-parameter schemes, `five` and `unprojected`.

use constraints::Parameters;
use constraints::description::ProblemClass;

use crate::model::builder::Builder;
use crate::model::points::{Normal, Point};
use crate::model::{Model, Role, Scalar, State, Vector, assumptions};

struct Scheme<T> {
    alpha: T,
    beta: T,
    gamma: T,
    eta: T,
    tau: T,
    constrained: bool,
    /// False when β = η = 0, for then h is z.
    has_extra_point: bool,
    projects_extra_point: bool,
    has_values_of_g: bool,
    is_noisy: bool,
}

/// Where a run is, once it has found h.
struct Position<T> {
    z_prev: Point<T>,
    z: Point<T>,
    h: Option<Point<T>>,
    /// The noise in the last sample of F, if optimism uses that sample again.
    noise_prev: Option<Vector<T>>,
}

impl<T: Scalar> Position<T> {
    fn momentum(&self) -> Vector<T> {
        self.z.x.less(&self.z_prev.x)
    }

    fn optimism(&self) -> Vector<T> {
        self.z.slope.less(&self.z_prev.slope)
    }
}

impl<T: Scalar> Scheme<T> {
    /// Whether the state holds what the prox that gave z took off. The start has no such thing.
    fn keeps_normal_of_z(&self) -> bool {
        self.has_values_of_g || (self.constrained && !self.has_extra_point)
    }

    fn keeps_noise(&self) -> bool {
        self.is_noisy && !self.tau.is_nil()
    }

    /// (z, z − z⁻, F(z), F(z) − F(z⁻), F(h), the normals at z and h, w⁻) and
    /// (f(z), f(z⁻), f(h), g(z), g(h)), less what is absent.
    fn state(&self, at: &Position<T>) -> State<T> {
        let mut vectors = vec![at.z.x.clone(), at.momentum(), at.z.slope.clone(), at.optimism()];
        vectors.extend(at.h.iter().map(|h| h.slope.clone()));
        let with_normals = self.keeps_normal_of_z().then_some(&at.z).into_iter().chain(&at.h);
        vectors.extend(with_normals.filter_map(|point| Some(point.normal.clone()?.vector)));
        vectors.extend(at.noise_prev.clone());
        let f = [&at.z, &at.z_prev].into_iter().chain(&at.h).filter_map(|point| point.f);
        let g = [&at.z].into_iter().chain(&at.h).filter_map(|point| point.g);
        State { vectors, values: f.chain(g).collect() }
    }

    /// Adds the prox of `target`, which was reached by a `step` along F. The names are of the
    /// point, of F there and of the normal.
    fn prox(
        &self,
        basis: &mut Builder<T>,
        [point, slope, normal]: [&'static str; 3],
        target: Vector<T>,
        step: &T,
    ) -> Point<T> {
        let slope = basis.unknown(slope, Role::Slope);
        if !self.constrained {
            return basis.point(point, target, slope, None);
        }
        let vector = basis.unknown(normal, Role::Slope);
        basis.point(point, target.less(&vector), slope, Some(Normal { vector, step: step.clone() }))
    }

    /// h = P(z + β(z − z⁻) − ηF(z)), or the same without P.
    fn extend(
        &self,
        basis: &mut Builder<T>,
        names: [&'static str; 3],
        z_prev: Point<T>,
        z: Point<T>,
    ) -> Position<T> {
        let at = Position { z_prev, z, h: None, noise_prev: None };
        if !self.has_extra_point {
            return at;
        }
        let target = at.z.x.plus(&self.beta, &at.momentum()).minus(&self.eta, &at.z.slope);
        let h = if self.projects_extra_point {
            self.prox(basis, names, target, &self.eta)
        } else {
            let slope = basis.unknown(names[1], Role::Slope);
            basis.point(names[0], target, slope, None)
        };
        Position { h: Some(h), ..at }
    }

    /// z⁺ = P(z − αF(h) + γ(z − z⁻) − τ(F(z) − F(z⁻))), with samples in place of F under noise.
    /// `past` is what is known before this step's sample is drawn.
    fn advance(&self, basis: &mut Builder<T>, at: &Position<T>, past: &[Vector<T>]) -> Position<T> {
        let h = at.h.as_ref().unwrap_or(&at.z);
        let mut target = (at.z.x.minus(&self.alpha, &h.slope))
            .plus(&self.gamma, &at.momentum())
            .minus(&self.tau, &at.optimism());
        let noise = self.is_noisy.then(|| basis.noise(past));
        if let Some(w) = &noise {
            target = target.minus(&self.alpha, w);
            if let Some(w_prev) = &at.noise_prev {
                target = target.minus(&self.tau, &w.less(w_prev));
                basis.follows(w_prev, &[at.z_prev.x.clone(), at.z_prev.slope.clone()]);
            }
        }
        let next = self.prox(basis, ["z+", "F(z+)", "n+"], target, &self.alpha);
        let noise_prev = noise.filter(|_| self.keeps_noise());
        Position { noise_prev, ..self.extend(basis, ["h+", "F(h+)", "nh+"], at.z.clone(), next) }
    }

    /// Any position of a run.
    fn anywhere(&self, basis: &mut Builder<T>) -> Position<T> {
        let (z, momentum) =
            (basis.unknown("z", Role::Position), basis.unknown("z - z-", Role::Momentum));
        let [slope, optimism] =
            ["F(z)", "F(z) - F(z-)"].map(|name| basis.unknown(name, Role::Slope));
        let normal = self
            .keeps_normal_of_z()
            .then(|| Normal { vector: basis.unknown("n", Role::Slope), step: self.alpha.clone() });
        let z_prev = basis.point("z-", z.less(&momentum), slope.less(&optimism), None);
        let z = basis.point("z", z, slope, normal);
        let noise_prev = self.keeps_noise().then(|| basis.unknown("w-", Role::Noise));
        Position { noise_prev, ..self.extend(basis, ["h", "F(h)", "nh"], z_prev, z) }
    }

    /// The start, where z⁻ is z and no prox has given z a normal.
    fn beginning(&self, basis: &mut Builder<T>) -> Position<T> {
        let (z, slope) = (basis.unknown("z", Role::Position), basis.unknown("F(z)", Role::Slope));
        let z = basis.point("z", z, slope, None);
        if (self.has_values_of_g || self.is_noisy) && self.eta.is_nil() {
            // There is no momentum yet and z is in the set, so h is z.
            return Position { z_prev: z.clone(), z, h: None, noise_prev: None };
        }
        self.extend(basis, ["h", "F(h)", "nh"], z.clone(), z)
    }
}

pub(super) fn model<T: Scalar>(
    class: &ProblemClass,
    p: &Parameters,
    projects_extra_point: bool,
) -> Model<T> {
    let scaled = |step: f64| T::of(step) * T::of(class.constants.lipschitz());
    let mut scheme = Scheme {
        alpha: scaled(p.alpha),
        beta: T::of(p.beta),
        gamma: T::of(p.gamma),
        eta: scaled(p.eta),
        tau: scaled(p.tau),
        constrained: class.is_constrained(),
        has_extra_point: p.beta != 0.0 || p.eta != 0.0,
        projects_extra_point,
        has_values_of_g: assumptions::has_values_of_g(class),
        is_noisy: class.noise.is_some(),
    };
    let is_exactly_affine = class.shape().is_some() && !scheme.is_noisy;
    if is_exactly_affine && p.eta == 0.0 && !(scheme.constrained && projects_extra_point) {
        // An affine F has F(h) = F(z) + β(F(z) − F(z⁻)).
        scheme.tau = scheme.tau + scheme.alpha.clone() * scheme.beta;
        (scheme.beta, scheme.has_extra_point) = (T::of(0.0), false);
    }
    let [mut step, mut rest, mut start] = [(); 3].map(|()| Builder::new(class));
    let before = scheme.anywhere(&mut step);
    let after = scheme.advance(&mut step, &before, &scheme.state(&before).vectors);
    let state = scheme.state(&scheme.anywhere(&mut rest));
    let beginning = scheme.beginning(&mut start);
    let starts_late = scheme.keeps_normal_of_z() || scheme.is_noisy;
    let first = if starts_late {
        let past = [beginning.z.x.clone(), beginning.z.slope.clone()];
        scheme.state(&scheme.advance(&mut start, &beginning, &past))
    } else {
        scheme.state(&beginning)
    };
    Model {
        step: step.finish(),
        before: scheme.state(&before),
        after: scheme.state(&after),
        rest: rest.finish(),
        state,
        start: start.finish(),
        origin: beginning.z.x,
        first,
        starts_late,
    }
}
