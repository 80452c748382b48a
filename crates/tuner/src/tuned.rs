//! What a tuning found.

use certifier::Goal;
use checker::Certified;
use problems::Problem;
use problems::cases::Case;
use problems::scaling::Scaling;
use rayon::prelude::*;
use runtime::{Acceleration, Interrupt};

use crate::measure::Meter;
use crate::search::Stopped;
use crate::training::Training;
use crate::{Baseline, Error, Evidence, Measurement};

#[derive(Clone)]
pub struct Tuned {
    /// On the user's own distance.
    pub certified: Certified,
    pub scaling: Option<Scaling>,
    pub acceleration: Option<Acceleration>,
    pub stopped: Stopped,
    pub candidates: u64,
    pub training: Option<Measurement>,
    pub validation: Option<Measurement>,
    pub baselines: Vec<Baseline>,
    /// (candidates tried, best mean cost in the search) at each improvement.
    pub history: Vec<(u64, f64)>,
    pub evidence: Evidence,
    /// Every instance as it was given, training ones first.
    pub problems: Vec<Problem>,
    /// The same, scaled and solved.
    cases: Vec<Case>,
    tolerance: f64,
}

impl Tuned {
    /// With no measurements yet. `certified` is in the training's own unknowns.
    pub(crate) fn new(
        certified: &Certified,
        training: &Training,
        problems: Vec<Problem>,
        tolerance: f64,
    ) -> Result<Self, Error> {
        Ok(Self {
            certified: training.formulation.restate(certified)?,
            scaling: training.formulation.scaling.clone(),
            acceleration: None,
            stopped: Stopped::Converged,
            candidates: 0,
            training: None,
            validation: None,
            baselines: Vec::new(),
            history: Vec::new(),
            evidence: Evidence::default(),
            problems,
            cases: training.all.clone(),
            tolerance,
        })
    }

    /// Whether this costs less than `rival` on all of the tuning's instances, or with none, has the
    /// better guarantee. `rescaled` are those instances under the rival's scaling, if that is another.
    /// `None` if interrupted.
    pub fn beats(
        &self,
        (rival, acceleration): (&Certified, Option<Acceleration>),
        rescaled: Option<Vec<Problem>>,
        interrupt: Interrupt,
    ) -> Option<bool> {
        let tolerance = self.tolerance;
        if self.cases.is_empty() {
            let goal = Goal { tolerance };
            return Some(goal.speed(&self.certified) > goal.speed(rival));
        }
        let solve = |problem| Case::new(problem, rival.problem_class(), tolerance, interrupt);
        let theirs = match rescaled {
            Some(problems) => &problems.into_par_iter().map(solve).collect::<Option<Vec<_>>>()?,
            None => &self.cases,
        };
        let meter = Meter { tolerance, is_hurried: self.stopped == Stopped::Halted, acceleration };
        let own = Meter { acceleration: self.acceleration, ..meter }.cost(
            &self.cases,
            &self.certified,
            interrupt,
        )?;
        Some(own < meter.cost(theirs, rival, interrupt)?)
    }
}
