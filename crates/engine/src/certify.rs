//! The rate of any tuple.

use certifier::{Witness, prove};
use checker::Certified;
use constraints::{Constants, Theorem};
use description::{ProblemClass, Setting, Term, Tuple};
use serde_json::value::RawValue;
use wire::certify::{Answer, CertifyBody, Constraint, Method, Verdict, WitnessBody};
use wire::names::{Kind, Provenance, Scheme};
use wire::{Fault, Parameters, Within, options};

use crate::{Facts, documents};

/// A request that has passed validation.
#[derive(Clone, Copy, Debug)]
pub struct Question {
    pub class: ProblemClass,
    pub tuple: Tuple,
    method: Option<Method>,
    provenance: Provenance,
    tolerance: f64,
}

impl Question {
    /// `stored` is the class that `class` names, if it names one.
    pub fn new(body: &CertifyBody, stored: Option<&Facts>) -> Result<Self, Fault> {
        let (class, provenance) = if let Some(facts) = stored {
            let own = [
                ("mu", body.mu.is_some()),
                ("lipschitz", body.lipschitz.is_some()),
                ("kind", body.kind.is_some()),
                ("constrained", body.constrained.is_some()),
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
            let constants =
                Constants::new(constant("mu", body.mu)?, constant("lipschitz", body.lipschitz)?)?;
            (
                ProblemClass {
                    assumption: body.kind.unwrap_or(Kind::Monotone).into(),
                    term: Term::of_set(body.constrained.unwrap_or(false)),
                    constants,
                },
                Provenance::Assumed,
            )
        };
        let scheme = body.scheme.unwrap_or(Scheme::Five);
        options::check_setting(Setting { class, scheme: scheme.into() })?;
        let tuple = body.parameters.strict_tuple(scheme).within("parameters")?;
        Ok(Self {
            class,
            tuple,
            method: body.method,
            provenance,
            tolerance: options::tolerance(body.tolerance)?,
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
        Theorem::ALL.iter().copied().filter(wanted).collect()
    }

    pub fn answer(&self) -> Answer {
        let (class, witness) = (self.class, Witness::of(&self.class, &self.tuple));
        let (mut constraints, mut proofs, mut nearest) = (Vec::new(), Vec::new(), None);
        let mut reason =
            "the paper's theorems prove nothing for the nine-parameter scheme; use method lyapunov"
                .to_owned();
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
                let scaled = |p: &constraints::Parameters| {
                    p.for_scale(1.0 / class.constants.lipschitz()).to_array()
                };
                let distance = |p: &constraints::Parameters| {
                    runtime::vector::distance(&scaled(p), &scaled(&parameters))
                };
                let near = theorems
                    .iter()
                    .filter_map(|theorem| theorem.nearest(class.constants, &parameters));
                nearest = near
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .map(|near| Parameters::of(&near.into()));
            }
        }
        if self.is_slow() {
            match prove(&class, &self.tuple) {
                Ok(certified) => proofs.push(certified),
                Err(unknown) => reason = unknown.to_string(),
            }
        }
        let best = proofs
            .into_iter()
            .min_by(|a, b| a.rate_per_evaluation().total_cmp(&b.rate_per_evaluation()));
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
