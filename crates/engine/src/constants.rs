//! A class's μ and L: declared ones checked against its instances, and the others derived from them.

use constraints::Constants;
use problems::{Problem, distinct};
use rayon::prelude::*;
use runtime::MAX_MAGNITUDE;
use serde::{Deserialize, Serialize};
use wire::coverage::{LEEWAY, exceeds};
use wire::instance::{InstanceType, Summary};
use wire::names::Provenance;
use wire::options::DEFAULT_MARGIN as MARGIN;
use wire::{Fault, Short};

/// The constants that a user has stated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Declared {
    pub mu: Option<f64>,
    pub lipschitz: Option<f64>,
}

/// The constants that guarantees quote. They are stored with the class.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settled {
    pub mu: f64,
    pub lipschitz: f64,
    /// Instances on which a declared constant could be neither proved nor refuted.
    pub undecided: usize,
    pub instances: usize,
    /// Instances that are gradients.
    pub gradients: usize,
    /// See [`Summary::memory`].
    pub memory: usize,
    /// The largest [`Summary::scratch`].
    #[serde(default)]
    pub scratch: usize,
    /// The largest [`Summary::shape_scratch`].
    #[serde(default)]
    pub shape_scratch: usize,
    /// Instances that can only be tuned once they are scaled.
    #[serde(default)]
    pub need_scaling: usize,
    /// Whether any instance is [`Summary::symmetrised`].
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub symmetrised: bool,
    /// Whether any instance has had a set of its own.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub own_sets: bool,
}

impl Declared {
    pub(crate) fn has_both(self) -> bool {
        self.mu.is_some() && self.lipschitz.is_some()
    }
    pub fn check(self) -> Result<(), Fault> {
        let (mu, lipschitz) =
            (self.mu.or(self.lipschitz).unwrap_or(1.0), self.lipschitz.or(self.mu).unwrap_or(1.0));
        if self.mu.is_none() {
            Constants::new(f64::MIN_POSITIVE.min(lipschitz.abs()).max(5e-324), lipschitz)?;
        }
        Constants::new(mu, lipschitz)?;
        match self
            .lipschitz
            .filter(|lipschitz| !(1.0 / MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(lipschitz))
        {
            Some(lipschitz) => Err(Fault::wrong(
                "lipschitz",
                format!(
                    "is {lipschitz:?}. Rescale the problem so that it is between 1e-60 and 1e60."
                ),
            )),
            None => Ok(()),
        }
    }

    /// What is kept of these for a class of programs, which has μ = 0 and needs no L.
    pub(crate) fn for_programs(self) -> Result<Self, Fault> {
        let cause = "is declared, but a program's guarantee rests on the contraction of its splitting, which is found from the instances. Leave it out.";
        match self {
            Self { mu: Some(mu), .. } if mu != 0.0 => Err(Fault::wrong("mu", cause)),
            Self { lipschitz: Some(_), .. } => Err(Fault::wrong("lipschitz", cause)),
            _ => Ok(Self::default()),
        }
    }

    /// The class's `usual` constants, with another `margin` around its `problems` in those that were derived.
    pub(crate) fn with_margin(
        self,
        usual: Constants,
        problems: &[Problem],
        margin: f64,
    ) -> Result<Constants, Fault> {
        let spectra: Vec<_> =
            distinct(problems).par_iter().map(|own| own.operator().spectrum()).collect();
        let least = spectra.iter().map(|own| own.mu.proved).fold(f64::INFINITY, f64::min);
        let largest = spectra.iter().map(|own| own.lipschitz.proved).fold(0.0, f64::max);
        let order = problems.iter().map(Problem::dimension).max().unwrap_or(0);
        let (mu, lipschitz) = problems::with_margin((least, largest), order, margin);
        // A μ that shows only once the instances are scaled gets its margin then.
        Ok(Constants::new(
            if self.mu.is_some() || least <= 0.0 { usual.mu() } else { mu },
            if self.lipschitz.is_some() { usual.lipschitz() } else { lipschitz },
        )?)
    }

    /// The constants of a class with no instances yet. One that is not declared covers nothing.
    pub(crate) fn alone(self) -> Settled {
        let (mu, lipschitz) = (self.mu.unwrap_or(f64::INFINITY), self.lipschitz.unwrap_or(0.0));
        Settled {
            mu,
            lipschitz,
            undecided: 0,
            instances: 0,
            gradients: 0,
            memory: 0,
            scratch: 0,
            shape_scratch: 0,
            need_scaling: 0,
            symmetrised: false,
            own_sets: false,
        }
    }

    /// The constants once `added` have joined. Each stands for so many that share a matrix, and comes
    /// with its name in the request.
    pub(crate) fn admit<'a>(
        self,
        before: Settled,
        added: impl Iterator<Item = (&'a Summary, usize, &'a str)>,
    ) -> Result<Settled, Fault> {
        let (mut after, mut least, mut largest) = (before, f64::INFINITY, 0.0f64);
        for (instance, count, member) in added {
            let leeway = LEEWAY * self.lipschitz.unwrap_or(instance.lipschitz);
            let mut undecided = false;
            match self.mu {
                _ if instance.r#type == InstanceType::Program => least = 0.0,
                Some(mu) if mu > instance.mu + leeway => {
                    return Err(broken(member, "mu", mu, instance.mu, "Lower"));
                }
                Some(mu)
                    if instance.mu_at_least > 0.0 && mu <= instance.mu_at_least + 2.0 * leeway =>
                {
                    after.mu = after.mu.min(instance.mu_at_least)
                }
                Some(_) => (after.mu, undecided) = (after.mu.min(instance.mu), true),
                None if instance.mu_at_least > 0.0 => least = least.min(instance.mu_at_least),
                None => {
                    let cause = format!(
                        "seems to have mu = {}, but is too large for that to be proved. Declare mu.",
                        Short(instance.mu)
                    );
                    return Err(Fault::wrong(member, cause));
                }
            }
            match self.lipschitz {
                Some(bound) if bound < instance.lipschitz - leeway => {
                    return Err(broken(member, "lipschitz", bound, instance.lipschitz, "Raise"));
                }
                Some(bound) if bound >= instance.lipschitz_at_most - 2.0 * leeway => {
                    after.lipschitz = after.lipschitz.max(instance.lipschitz_at_most)
                }
                Some(_) => {
                    (after.lipschitz, undecided) = (after.lipschitz.max(instance.lipschitz), true)
                }
                None => largest = largest.max(instance.lipschitz_at_most),
            }
            after.undecided += count * usize::from(undecided);
            after.memory += instance.memory(count, after.instances);
            after.scratch = after.scratch.max(instance.scratch());
            after.shape_scratch = after.shape_scratch.max(instance.shape_scratch());
            after.instances += count;
            after.gradients += count * usize::from(instance.gradient);
            after.need_scaling += count * usize::from(instance.needs_scaling);
            after.symmetrised |= instance.symmetrised;
        }
        if least < after.mu {
            after.mu = least * (1.0 - MARGIN);
        }
        if largest > after.lipschitz {
            after.lipschitz = largest * (1.0 + MARGIN);
        }
        Ok(after)
    }

    /// The constants once only `remaining` are left. A derived one may narrow, and never widens.
    pub(crate) fn shrink(
        self,
        before: Settled,
        remaining: &[(Summary, usize)],
    ) -> Result<Settled, Fault> {
        let afresh = self.admit(
            self.alone(),
            remaining.iter().map(|(summary, count)| (summary, *count, "an instance")),
        )?;
        let (mu, lipschitz) = if remaining.is_empty() {
            (before.mu, before.lipschitz)
        } else {
            (afresh.mu.max(before.mu), afresh.lipschitz.min(before.lipschitz))
        };
        Ok(Settled { mu, lipschitz, own_sets: before.own_sets, ..afresh })
    }
}

fn broken(member: &str, name: &str, declared: f64, actual: f64, remedy: &str) -> Fault {
    let actual = Short(actual);
    Fault::wrong(
        member,
        format!(
            "has {name} = {actual:.12}, which breaks the declared {name} = {declared:?}. {remedy} {name}, or leave it out to have it derived."
        ),
    )
}

impl Settled {
    /// About the bytes that a tuning takes. It has work for a thread on each instance and perturbed copy.
    pub fn tuning_memory(&self, threads: usize, seeks_shape: bool) -> usize {
        let scratch = self.scratch + if seeks_shape { self.shape_scratch } else { 0 };
        self.memory + scratch * threads.min(2 * self.instances + 6)
    }
    pub fn provenance(&self) -> Provenance {
        if self.instances > 0 && self.undecided == 0 {
            Provenance::Verified
        } else {
            Provenance::Assumed
        }
    }

    /// Whether a guarantee for `mu` and `lipschitz` no longer covers these constants.
    pub fn outgrow(&self, mu: f64, lipschitz: f64) -> bool {
        exceeds((self.mu, self.lipschitz), (mu, lipschitz))
    }
}
