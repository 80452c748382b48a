//! The rate of any tuple.

use certifier::{Goal, Witness, prove_sharply};
use checker::Certified;
use constraints::Theorem;
use constraints::description::{Cut, MAX_CUTS, ProblemClass, Setting, Term, Tuple};
use problems::scaling::Scaling;
use serde_json::value::RawValue;
use tuner::Formulation;
use wire::certify::{Answer, CertifyBody, Constraint, Method, Verdict, WitnessBody};
use wire::coverage::class_of;
use wire::instance::Group;
use wire::names::{Assume, Kind, PLAIN_FORMAT, Provenance, ScalingChoice, Scheme};
use wire::scaling::ScalingBody;
use wire::{Fault, Parameters, Within, options};

use crate::{Facts, documents};

/// A request that has passed validation.
#[derive(Clone, Debug)]
pub struct Question {
    pub class: ProblemClass,
    pub tuple: Tuple,
    assume: Assume,
    wanted_scaling: ScalingChoice,
    /// What the class is under, once that has been found.
    scaling: Option<Scaling>,
    has_l1: bool,
    /// The class with the shape of its instances, once that has been found.
    shaped: Option<ProblemClass>,
    method: Option<Method>,
    provenance: Provenance,
    tolerance: f64,
}

/// `class` narrowed to the cuts of its μ, L and kind, and then these.
fn with_cuts(class: &ProblemClass, given: &[[f64; 4]]) -> Result<ProblemClass, Fault> {
    let mut cuts = Cut::implied(class.constants, class.is_minimization());
    let room = MAX_CUTS - cuts.len();
    for cut in given.iter().copied().map(Cut::from_array) {
        if cuts.len() <= MAX_CUTS && !cuts.contains(&cut) {
            cuts.push(cut);
        }
    }
    if cuts.len() > MAX_CUTS {
        let cause = format!(
            "has {} cuts. A shape has at most {MAX_CUTS}, with those that mu, lipschitz and kind \
             imply, so give at most {room}.",
            given.len()
        );
        return Err(Fault::wrong("shape", cause));
    }
    Ok(class.with_shape(&cuts)?)
}

/// The class of a request that gives the contraction `c`, which settles all that is assumed.
fn of_contraction(c: f64, body: &CertifyBody) -> Result<ProblemClass, Fault> {
    let conflicts = [
        ("class", body.class.is_some()),
        ("mu", body.mu.is_some()),
        ("lipschitz", body.lipschitz.is_some()),
        ("kind", body.kind == Some(Kind::Minimization)),
        ("constrained", body.constrained == Some(true)),
        ("shape", body.shape.is_some()),
        ("assume", body.assume == Some(Assume::Shape)),
        ("noise", body.noise.is_some_and(|own| own != 0.0)),
        ("scheme", body.scheme == Some(Scheme::Nine)),
        ("method", body.method.is_some_and(|own| own != Method::Lyapunov)),
        ("format", body.format == Some(PLAIN_FORMAT)),
    ];
    if let Some((member, _)) = conflicts.into_iter().find(|own| own.1) {
        let cause = "cannot go with contraction, which stands for a splitting's exact residual on a free set, and gets a Lyapunov proof of format 3. Keep one of them.";
        return Err(Fault::wrong(member, cause));
    }
    Ok(ProblemClass::of_contraction(c)?)
}

impl Question {
    /// `stored` is the class that `class` names, if it names one.
    pub fn new(body: &CertifyBody, stored: Option<&Facts>) -> Result<Self, Fault> {
        let (scheme, assume) =
            (body.scheme.unwrap_or(Scheme::Five), body.assume.unwrap_or(Assume::Constants));
        let wanted_scaling = body.scaling.unwrap_or(ScalingChoice::Plain);
        let has_l1 = stored.is_some_and(|facts| facts.definition.l1.is_some());
        if has_l1 && body.method.is_some_and(|method| method != Method::Lyapunov) {
            let cause =
                "is a theorem, which does not cover the class's l1 term. Use method lyapunov.";
            return Err(Fault::wrong("method", cause));
        }
        let noise = body.noise.or(stored.and_then(|facts| facts.definition.noise));
        let noise = options::noise(noise)?;
        if noise.is_some() && body.method.is_some_and(|method| method != Method::Lyapunov) {
            let cause = "is a theorem, which does not cover noise. Use method lyapunov.";
            return Err(Fault::wrong("method", cause));
        }
        if wanted_scaling == ScalingChoice::Jacobi
            && stored.is_none_or(|facts| facts.constants.instances == 0)
        {
            let cause = "is jacobi, which is taken from the instances of a class. Give a class that has some.";
            return Err(Fault::wrong("scaling", cause));
        }
        options::check_format(body.format)?;
        let (class, provenance) = if let Some(c) = body.contraction {
            (of_contraction(c, body)?, Provenance::Assumed)
        } else if stored.is_some_and(Facts::has_programs) {
            let cause = "is one of programs, which have no mu. Give the guarantee.contraction of its cocktail as contraction, in place of class.";
            return Err(Fault::wrong("class", cause));
        } else if let Some(facts) = stored {
            let own = [
                ("mu", body.mu.is_some()),
                ("lipschitz", body.lipschitz.is_some()),
                ("kind", body.kind.is_some()),
                ("constrained", body.constrained.is_some()),
                ("shape", body.shape.is_some()),
            ];
            if let Some((member, _)) = own.into_iter().find(|own| own.1) {
                return Err(Fault::wrong(
                    member,
                    "is given beside class, which already settles it. Keep one of them.",
                ));
            }
            (facts.class()?, facts.constants.provenance())
        } else {
            let constant = |name, value: Option<f64>| {
                value.ok_or_else(|| Fault::missing(name, "Give mu and lipschitz, or a class."))
            };
            let constants = (constant("mu", body.mu)?, constant("lipschitz", body.lipschitz)?);
            let (kind, constrained) =
                (body.kind.unwrap_or(Kind::Monotone), body.constrained.unwrap_or(false));
            let class = class_of(kind, Term::widest(constrained), constants, None, None)?;
            if assume == Assume::Shape && body.shape.is_none() {
                let cause = "is shape, which is found from the affine instances of a class. Give a class, or the cuts as shape.";
                return Err(Fault::wrong("assume", cause));
            }
            (
                body.shape.as_ref().map_or(Ok(class), |cuts| with_cuts(&class, cuts))?,
                Provenance::Assumed,
            )
        };
        let class = ProblemClass { noise, ..class };
        options::check_setting(Setting { class, scheme: scheme.into() })?;
        let tuple = body.parameters.strict_tuple(scheme).within("parameters")?;
        Ok(Self {
            class,
            tuple,
            assume,
            wanted_scaling,
            scaling: None,
            has_l1,
            shaped: None,
            method: body.method,
            provenance,
            tolerance: options::tolerance(body.tolerance)?,
        })
    }

    /// Whether answering takes the stored class's instances.
    pub fn needs_instances(&self) -> bool {
        self.wanted_scaling != ScalingChoice::Plain
            || (self.assume != Assume::Constants && self.is_slow())
    }

    /// With the scaling and the shape of those `instances`. This takes factorisations. Left to
    /// choose, it scales where that lowers κ.
    pub fn with_instances(self, facts: &Facts, instances: Vec<Group>) -> Result<Self, Fault> {
        let plain =
            Formulation { class: self.class, problems: facts.problems(instances)?, scaling: None };
        let kappa = |own: &Formulation| own.class.constants.kappa();
        let Formulation { class, problems, scaling } = match self.wanted_scaling {
            ScalingChoice::Plain => plain,
            ScalingChoice::Jacobi => plain
                .jacobi(options::DEFAULT_MARGIN)
                .ok_or_else(|| Fault::wrong("", tuner::Error::CannotScale.to_string()))?,
            ScalingChoice::Auto => plain
                .jacobi(options::DEFAULT_MARGIN)
                .filter(|scaled| kappa(scaled) < kappa(&plain))
                .unwrap_or(plain),
        };
        let wants_shape = self.assume != Assume::Constants && self.is_slow();
        let shaped = wants_shape
            .then(|| {
                tuner::shape::find(&class, &problems, (options::DEFAULT_MARGIN, false), &|| false)
            })
            .flatten();
        Ok(Self {
            class,
            shaped,
            provenance: documents::provenance(facts, scaling.as_ref()),
            scaling,
            ..self
        })
    }

    /// Whether answering takes semidefinite solves.
    pub fn is_slow(&self) -> bool {
        matches!(self.method, None | Some(Method::Lyapunov))
    }

    fn theorems(&self) -> Vec<Theorem> {
        let wanted = |theorem: &Theorem| match self.method {
            None | Some(Method::Theorem) => theorem.applies(self.class.is_constrained()),
            Some(method) => Theorem::from_name(method.word()) == Some(*theorem),
        };
        Theorem::ALL
            .iter()
            .copied()
            .filter(|_| !self.has_l1 && self.class.noise.is_none())
            .filter(|_| self.class.contraction().is_none())
            .filter(wanted)
            .collect()
    }

    pub fn answer(&self) -> Answer {
        let spread = self.scaling.as_ref().map(|scaling| scaling.spread);
        let (class, goal) =
            (self.class, Goal { tolerance: self.tolerance / spread.unwrap_or(1.0).sqrt() });
        let (mut constraints, mut proofs, mut nearest) = (Vec::new(), Vec::new(), None);
        let mut reason = format!(
            "the paper's theorems prove nothing for scheme {}; use method lyapunov",
            self.tuple.scheme().name()
        );
        if let Tuple::Five(parameters) = self.tuple {
            let mut theorems = self.theorems();
            for &theorem in &theorems {
                let (proof, check) =
                    Certified::by_theorem_with_lines(class.into(), parameters, theorem);
                let line = |name: &str, holds, slack| Constraint {
                    source: theorem.name().to_owned(),
                    name: name.to_owned(),
                    holds,
                    slack,
                };
                constraints
                    .extend(check.lines().iter().map(|one| line(one.name, one.holds, one.slack)));
                constraints.extend(
                    (!theorem.applies(class.is_constrained()))
                        .then(|| line("the set is free", false, -1.0)),
                );
                proofs.extend(proof);
            }
            reason = "no theorem that was tried covers this tuple; see constraints and nearest, or use method lyapunov".to_owned();
            if proofs.is_empty() {
                // Theorem 2.1's single tuple is offered only when it was asked for.
                theorems.retain(|&theorem| {
                    theorem.applies(class.is_constrained())
                        && (theorem != Theorem::Optimistic
                            || self.method == Some(Method::Optimistic))
                });
                nearest = Theorem::nearest_of(&theorems, class.constants, &parameters)
                    .map(|near| Parameters::of(&near.into()));
            }
        }
        // The shape goes last, and so wins a tie, where it was asked for.
        let mut classes: Vec<_> = [class].into_iter().chain(self.shaped).collect();
        let narrowest = classes[classes.len() - 1];
        if self.assume == Assume::Auto {
            classes.reverse();
        }
        for class in classes.iter().filter(|_| self.is_slow()) {
            match prove_sharply(class, &self.tuple, goal) {
                Ok(certified) => proofs.push(certified),
                Err(unknown) => reason = unknown.to_string(),
            }
        }
        // A theorem covers no g but a set, so it is the last resort where more is expected.
        let covers_g = |proof: &Certified| proof.problem_class().term == class.term;
        if proofs.iter().any(covers_g) {
            proofs.retain(covers_g);
        }
        let best = goal.best(proofs);
        let best = match &self.scaling {
            Some(scaling) => {
                best.and_then(|best| best.scaled(scaling.spread, scaling.largest()).ok())
            }
            None => best,
        };
        let claimed = best.as_ref().map(Certified::problem_class).filter(|_| self.shaped.is_some());
        let witness = Witness::of(claimed.unwrap_or(&narrowest), &self.tuple);
        let (verdict, reason) = match best {
            Some(_) => (Verdict::Certified, None),
            None if witness.diverges() => (
                Verdict::Diverges,
                Some(
                    "the tuple diverges on the witness, a linear operator of the class".to_owned(),
                ),
            ),
            None => (Verdict::Unknown, Some(reason)),
        };
        Answer {
            verdict,
            reason,
            guarantee: best
                .as_ref()
                .map(|certified| documents::guarantee(certified, self.provenance, self.tolerance)),
            scheme: Some(self.tuple.scheme().into()),
            scaling: self.scaling.as_ref().map(ScalingBody::of),
            constraints,
            nearest,
            witness: WitnessBody {
                rate: witness.rate(),
                matrix: witness.matrix().map(Vec::from).to_vec(),
            },
            certificate: best.and_then(|certified| {
                RawValue::from_string(certified.certificate().to_json()).ok()
            }),
        }
    }
}
