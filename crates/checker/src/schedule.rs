//! The bounds of a schedule, from those of its stages. Their proof is in `docs/mathematics.md`.

use constraints::description::{MAX_LENGTH, MAX_STAGES};
use dashu_ratio::RBig;

use crate::certificate::Proof;
use crate::model::Scalar;
use crate::noise::Increments;
use crate::refusal::require;
use crate::rounding::up;
use crate::{AtHorizon, Certificate, Certified, Refusal};

const BOUND: &str = "the bound of the schedule";

/// The bound e ↦ `factor`·e + `floor` on a mean squared distance.
#[derive(Clone, Copy)]
struct Map {
    factor: f64,
    floor: f64,
}

impl Map {
    const IDENTITY: Self = Self { factor: 1.0, floor: 0.0 };

    fn above(factor: &RBig, floor: &RBig) -> Result<Self, Refusal> {
        Ok(Self { factor: up(factor, BOUND)?, floor: up(floor, BOUND)? })
    }

    fn then(self, next: Self) -> Result<Self, Refusal> {
        let [a, b, c, d] = [self.factor, self.floor, next.factor, next.floor].map(RBig::of);
        Self::above(&(&c * a), &(c * b + d))
    }

    fn power(self, times: u64) -> Result<Self, Refusal> {
        if times == 0 {
            return Ok(Self::IDENTITY);
        }
        let half = self.power(times / 2)?;
        let even = half.then(half)?;
        if times.is_multiple_of(2) { Ok(even) } else { even.then(self) }
    }
}

/// What the stages prove together, on the plain distance.
struct Bounds {
    constant: f64,
    floor: RBig,
    at_horizon: AtHorizon,
}

/// Each of `stages` is valid, and `rate` is between 0 and 1.
fn bounds(stages: &[(u64, Certificate)], rate: f64) -> Result<Bounds, Refusal> {
    require((1..=MAX_STAGES).contains(&stages.len()), || {
        format!("a schedule has 1 to {MAX_STAGES} stages")
    })?;
    let first = &stages[0].1;
    let (spread, largest) = (RBig::of(first.spread.unwrap_or(1.0)), first.largest_weight()?);
    // `lag` is what the stages so far have lost against the outer rate.
    let (mut so_far, mut lag, mut constant, mut floor) =
        (Map::IDENTITY, 1.0, RBig::ONE, RBig::ZERO);
    for (length, stage) in stages {
        let Proof::Lyapunov { rate: own_rate, proof } = &stage.proof else {
            return Err(Refusal::new("a stage needs a Lyapunov proof"));
        };
        require(is_alike(stage, first), || {
            "the stages differ in their class, noise, scheme or scaling".into()
        })?;
        require((1..=MAX_LENGTH).contains(length), || {
            format!("a stage has 1 to {MAX_LENGTH} evaluations, not {length}")
        })?;
        require(*own_rate <= rate, || format!("a stage has the rate {own_rate:?}, not {rate:?}"))?;
        let (c, rho) = (stage.own_constant()?, RBig::of(*own_rate));
        let noise = Increments::new(&stage.class, proof.noise.as_ref())?;
        constant = constant.max(&c * RBig::of(lag));
        floor = floor.max(&c * RBig::of(so_far.floor) + noise.floor(*own_rate));
        so_far = so_far.then(Map::above(&(&c * &rho), &noise.first)?)?;
        so_far = so_far.then(Map::above(&rho, &noise.each)?.power(length - 1)?)?;
        let gained = Map::above(&(rho / RBig::of(rate)), &RBig::ZERO)?.power(*length)?;
        lag = up(&(RBig::of(lag) * c * RBig::of(gained.factor)), BOUND)?;
    }
    let end =
        Map::above(&(&spread * RBig::of(so_far.factor)), &(&largest * RBig::of(so_far.floor)))?;
    let evaluations = stages.iter().map(|stage| stage.0).sum();
    Ok(Bounds {
        constant: up(&(spread * constant), BOUND)?,
        floor: largest * floor,
        at_horizon: AtHorizon { evaluations, factor: end.factor, floor: end.floor },
    })
}

fn is_alike(a: &Certificate, b: &Certificate) -> bool {
    let setting = |own: &Certificate| (own.class, own.tuple.scheme(), own.spread, own.largest);
    setting(a) == setting(b)
}

/// Each of `stages` is valid, and `rate` is between 0 and 1.
pub(crate) fn check(
    outer: &Certificate,
    rate: f64,
    stages: &[(u64, Certificate)],
    claimed: AtHorizon,
) -> Result<(), Refusal> {
    let Bounds { constant, floor, at_horizon } = bounds(stages, rate)?;
    require(is_alike(outer, &stages[0].1) && outer.tuple == stages[0].1.tuple, || {
        "the first stage has another class, noise, scaling or tuple than the claim".into()
    })?;
    require(outer.constant >= constant, || {
        format!("the stages prove the constant {constant:?}, not {:?}", outer.constant)
    })?;
    outer.check_floor(&floor)?;
    let AtHorizon { evaluations, factor, floor } = at_horizon;
    require(
        claimed.evaluations == evaluations && claimed.factor >= factor && claimed.floor >= floor,
        || {
            format!(
                "the stages prove the factor {factor:?} and the floor {floor:?} after {evaluations} evaluations, and at_horizon claims otherwise"
            )
        },
    )
}

impl Certified {
    /// Internal: the guarantee for noisy `stages` that are run in order, each for so many evaluations.
    #[doc(hidden)]
    pub fn in_stages(stages: Vec<(u64, Self)>) -> Result<Self, Refusal> {
        let rate = stages.iter().map(|stage| stage.1.rate_per_evaluation).fold(0.0, f64::max);
        let stages: Vec<_> = stages.into_iter().map(|(n, stage)| (n, stage.certificate)).collect();
        let Bounds { constant, floor, at_horizon } = bounds(&stages, rate)?;
        let Certificate { class, tuple, spread, largest, .. } = stages[0].1;
        let (floor, proof) =
            (Some(up(&floor, BOUND)?), Proof::Schedule { rate, stages, at_horizon });
        let certificate = Certificate { class, tuple, spread, largest, constant, floor, proof };
        Ok(Self { certificate, rate_per_evaluation: rate, guard: None })
    }
}
