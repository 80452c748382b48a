//! Families of schedules under noise, whose stages a Lyapunov function can be expected to prove.
//!
//! The step follows the curve (1 − t)ᵖ/(1 + ct) for t from 0 to 1. That holds the 1/t of stochastic
//! approximation (Robbins and Monro, 1951), and the linear and cosine-like decays of practice.

use constraints::Parameters;
use constraints::description::{Setting, Stage, Tuple};

use crate::classical::nesterov;
use crate::heuristics::schedule::{self as rules, LEAD_IN, OPTIMISM, POWERS};
use crate::spaces::{SearchSpace, geometric, linear, place};

/// A tuple for each step, and how many evaluations there are.
#[derive(Clone, Copy)]
pub(crate) struct Profile {
    pub(crate) setting: Setting,
    pub(crate) horizon: u64,
    /// The most stages. With 1 the step is constant.
    pub(crate) stages: usize,
}

/// The curve of the steps, as a share of the first.
#[derive(Clone, Copy)]
struct Decay {
    c: f64,
    p: f64,
}

impl Decay {
    fn at(self, t: f64) -> f64 {
        (1.0 - t).max(0.0).powf(self.p) / (1.0 + self.c * t)
    }

    /// The t at which `share` of the stages have passed. They are short both where the step falls
    /// fast, and in the logarithm of the time.
    fn time(self, share: f64) -> f64 {
        let passed =
            |t: f64| (1.0 - self.at(t).sqrt() + (self.c * t).ln_1p() / self.c.ln_1p()) / 2.0;
        let halve = |(low, high): (f64, f64), _| {
            let middle = (low + high) / 2.0;
            if passed(middle) < share { (middle, high) } else { (low, middle) }
        };
        (0..44).fold((0.0, 1.0), halve).1
    }
}

impl Profile {
    fn sigma(self) -> f64 {
        self.setting.class.constants.sigma()
    }

    /// The longest α, for L = 1.
    pub(super) fn longest(self) -> f64 {
        let (descent, optimistic) = rules::LONGEST;
        if self.setting.class.is_minimization() {
            descent / (1.0 + self.sigma())
        } else {
            optimistic
        }
    }

    /// The parameters are for L = 1.
    fn tuple(self, parameters: Parameters) -> Tuple {
        self.setting.scheme.with(parameters.for_scale(self.setting.class.constants.lipschitz()))
    }

    /// With about this α and τ for L = 1. A rotation needs τ above α/2 − σ, and a gradient none.
    pub(super) fn step(self, alpha: f64, tau: f64) -> Tuple {
        let alpha = alpha.min(self.longest());
        let needed = OPTIMISM.0 * (alpha - self.sigma()) * (1.0 + alpha / 2.0);
        let tau = if self.setting.class.is_minimization() {
            0.0
        } else {
            tau.max(needed).clamp(0.0, OPTIMISM.1)
        };
        self.tuple(Parameters { alpha, tau, ..Parameters::ZERO })
    }

    /// Nesterov's method, with no momentum at 0 and the textbook's at 1.
    pub(super) fn accelerated(self, u: f64) -> Tuple {
        let most = nesterov(self.setting.class.constants).gamma;
        let gamma = 1.0 - geometric(u.clamp(0.0, 1.0), (1.0, 1.0 - most));
        self.tuple(Parameters { alpha: 1.0, beta: gamma, gamma, ..Parameters::ZERO })
    }

    /// The first step, of which a value above the longest holds that for a while.
    fn firsts(self) -> (f64, f64) {
        let reach = if self.stages > 1 { rules::HOLD } else { 1.0 };
        (rules::shortest(self.horizon), reach * self.longest())
    }

    fn delays(self) -> (f64, f64) {
        (rules::LEAST_DELAY, (self.horizon as f64 / 4.0).max(1.0))
    }

    /// `u` begins with (first step, c, p), and `tau` gives τ for each share of the first step.
    fn decaying(self, u: &[f64], evaluations: u64, tau: impl Fn(f64) -> f64) -> Vec<Stage> {
        let (first, total) = (geometric(u[0], self.firsts()), evaluations as f64);
        let decay =
            Decay { c: geometric(u[1], self.delays()), p: linear(u[2].clamp(0.0, 1.0), POWERS) };
        let count = self.stages.min((evaluations / rules::SHORTEST_STAGE).max(1) as usize);
        let (mut stages, mut before) = (Vec::<Stage>::new(), 0);
        for k in 1..=count {
            let end = if k == count {
                evaluations
            } else {
                (decay.time(k as f64 / count as f64) * total).round() as u64
            };
            let share = decay.at((before + end) as f64 / 2.0 / total).max(rules::LEAST_SHARE);
            let tuple = self.step(first * share, tau(share));
            match stages.last_mut() {
                _ if end <= before => continue,
                Some(last) if last.tuple == tuple => last.evaluations += end - before,
                _ => stages.push(Stage { tuple, evaluations: end - before }),
            }
            before = end;
        }
        stages
    }

    /// Points (first step, c, p): a long step with each kind of decay, and ever shorter ones.
    fn starts(self) -> Vec<Vec<f64>> {
        let point = |step: f64, c: f64, p: f64| {
            vec![
                place(step * self.longest(), self.firsts()),
                place(c, self.delays()),
                (p - POWERS.0) / POWERS.1,
            ]
        };
        let steep = (self.horizon as f64).sqrt();
        let long = rules::STARTS.into_iter().map(|(step, c, p)| point(step, c, p));
        long.chain([point(1.0, steep, 1.0), point(0.1, steep, 0.5)]).collect()
    }

    /// One tuple throughout.
    pub(super) fn constant(self) -> SearchSpace<Vec<Stage>> {
        let (firsts, is_gradient) =
            (Self { stages: 1, ..self }.firsts(), self.setting.class.is_minimization());
        let start = |u: f64| if is_gradient { vec![u] } else { vec![u, (1.0 + u) / 2.0] };
        SearchSpace::new([0.9, 0.7, 0.5, 0.3].map(start).into(), move |u| {
            let tau = u.get(1).map_or(0.0, |&u| geometric(u, (firsts.0, OPTIMISM.1)));
            vec![Stage {
                tuple: self.step(geometric(u[0], firsts), tau),
                evaluations: self.horizon,
            }]
        })
    }

    pub(crate) fn spaces(self) -> Vec<SearchSpace<Vec<Stage>>> {
        let (horizon, is_gradient) = (self.horizon, self.setting.class.is_minimization());
        if self.stages == 1 {
            let stage = move |u: &[f64]| {
                vec![Stage { tuple: self.accelerated(u[0]), evaluations: horizon }]
            };
            let accelerated =
                is_gradient.then(|| SearchSpace::new(vec![vec![1.0], vec![0.5]], stage));
            return [self.constant()].into_iter().chain(accelerated).collect();
        }
        let with = |more: &[[f64; 2]]| {
            let starts = self.starts().into_iter().zip(more.iter().cycle());
            starts.map(|(start, more)| [&start[..], more].concat()).collect()
        };
        if !is_gradient {
            // τ damps a rotation and α feeds it, so τ may fall more slowly.
            return vec![SearchSpace::new(with(&rules::OPTIMISM_STARTS), move |u| {
                let first = geometric(u[3], (OPTIMISM.1 / rules::OPTIMISM_RANGE, OPTIMISM.1));
                self.decaying(u, horizon, |share| first * share.powf(u[4].clamp(0.0, 1.0)))
            })];
        }
        // Momentum is lost at each new stage, so it has one stage, which comes first.
        let led_in = SearchSpace::new(with(&rules::LEAD_IN_STARTS), move |u| {
            let length =
                ((u[3].clamp(0.0, 1.0).powi(2) * LEAD_IN * horizon as f64) as u64).min(horizon - 1);
            let lead_in =
                (length > 0).then(|| Stage { tuple: self.accelerated(u[4]), evaluations: length });
            lead_in.into_iter().chain(self.decaying(u, horizon - length, |_| 0.0)).collect()
        });
        vec![SearchSpace::new(self.starts(), move |u| self.decaying(u, horizon, |_| 0.0)), led_in]
    }
}
