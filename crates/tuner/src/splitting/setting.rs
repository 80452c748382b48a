//! What the search varies, and the plan that each choice stands for.

use constraints::Parameters;
use program::{Condensed, Finish, Metric, Plan, typical};

use super::bench::Bench;
use crate::search::Method;
use crate::spaces::{SearchSpace, geometric, place};

/// The ranges of a metric's scale, and of the evaluations before a finish by pivots and by Newton's method.
const SCALES: (f64, f64) = (1e-2, 1e3);
const REGULARISED_SCALES: (f64, f64) = (1e-1, 1e8);
const EQUILIBRATED_SCALES: (f64, f64) = (1e-3, 1e2);
const BEFORE_PIVOTS: (f64, f64) = (1.0, 80.0);
const BEFORE_NEWTON: (f64, f64) = (5.0, 1000.0);

/// What is added to the share of instances in which a row is active, so that one which never was still has a weight.
const SELDOM: f64 = 0.02;

/// The head start during the search, and where the fallback is Halpern's iteration, which is slow.
pub(super) const LONG_HEAD_START: u64 = 100_000;

/// rᵢ is `scale` times Sᵢᵢ^−`power` times aᵢ^`activity`, with the last two over their typical values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Setting {
    pub(super) is_equilibrated: bool,
    pub(super) scale: f64,
    pub(super) power: f64,
    pub(super) activity: f64,
    pub(super) parameters: Parameters,
    /// The evaluations before the finish.
    pub(super) after: u64,
}

/// What the settings of one class have in common.
pub(super) struct Frame {
    /// If the instances share their matrices: Sᵢᵢ, 0 for an equality, and the share in which each row is active.
    rows: Option<Vec<(f64, f64)>>,
    typical_diagonal: f64,
    model: std::sync::Arc<program::Model>,
    pub(super) regularisation: f64,
}

impl Method for Setting {
    fn bits(&self) -> Vec<u64> {
        let numbers =
            [self.scale, self.power, self.activity].into_iter().chain(self.parameters.to_array());
        numbers.map(f64::to_bits).chain([self.after, self.is_equilibrated.into()]).collect()
    }
}

impl Setting {
    /// A Jacobi metric, and at once the finish.
    pub(super) const FIRST: Self = Self {
        is_equilibrated: false,
        scale: 1.0,
        power: 1.0,
        activity: 0.0,
        parameters: Parameters { alpha: 1.6, ..Parameters::ZERO },
        after: 0,
    };
}

impl Frame {
    /// `active` is empty unless the instances share their matrices.
    pub(super) fn new(bench: &Bench, active: &[f64], regularisation: f64) -> Self {
        let diagonal = |group: &super::bench::Group| {
            let inverses = group
                .model
                .weights(&Metric::Rule { scale: 1.0, power: 1.0 }, group.condensed.as_deref())
                .unwrap_or_default();
            inverses
                .into_iter()
                .enumerate()
                .map(|(i, own)| if group.model.is_equality(i) { 0.0 } else { 1.0 / own })
                .collect::<Vec<_>>()
        };
        let first = &bench.groups[0];
        let rows = || diagonal(first).into_iter().zip(active.iter().copied()).collect();
        Self {
            rows: (!active.is_empty() && first.condensed.is_some()).then(rows),
            typical_diagonal: typical(bench.groups.iter().flat_map(diagonal)),
            model: first.model.clone(),
            regularisation,
        }
    }

    pub(super) fn plan(&self, setting: &Setting) -> Plan {
        let &Setting { power, activity, parameters, after, .. } = setting;
        let scale = setting.scale * self.typical_diagonal.powf(power - 1.0);
        let metric = match &self.rows {
            _ if setting.is_equilibrated => Metric::Equilibrated { scale: setting.scale },
            None => Metric::Rule { scale, power },
            Some(rows) => {
                let usual =
                    typical(rows.iter().filter(|row| row.0 > 0.0).map(|row| row.1 + SELDOM));
                let weight = |&(diagonal, active): &(f64, f64)| match diagonal > 0.0 {
                    true => {
                        (scale * diagonal.powf(-power) * ((active + SELDOM) / usual).powf(activity))
                            .clamp(1e-200, 1e200)
                    }
                    false => 0.0,
                };
                let mut weights: Vec<f64> = rows.iter().map(weight).collect();
                self.model.even_out(&mut weights);
                Metric::Fixed(weights.into())
            }
        };
        let finish = self.model.structure().is_box().then_some(Finish {
            after,
            evaluations: LONG_HEAD_START / 10,
            regularisation: self.regularisation,
        });
        Plan { parameters, metric, finish, head_start: LONG_HEAD_START, ..Plan::plain(true) }
    }

    /// Those that suit the class, given the `condensed` form of its first instance.
    pub(super) fn spaces(&self, condensed: Option<&Condensed>) -> Vec<SearchSpace<Setting>> {
        let (is_shared, structure) = (self.rows.is_some(), self.model.structure());
        let (has_pivots, has_finish) =
            (condensed.is_some() && self.model.allows_pivots(), structure.is_box());
        let metric = move |u: &[f64]| Setting {
            power: (1.5 * u[0]).clamp(0.0, 2.0),
            activity: if is_shared { (2.0 * u[1]).clamp(0.0, 3.0) } else { 0.0 },
            ..Setting::FIRST
        };
        let scales = if condensed.is_some_and(Condensed::is_regularised) {
            REGULARISED_SCALES
        } else {
            SCALES
        };
        let before = if has_pivots { BEFORE_PIVOTS } else { BEFORE_NEWTON };
        let after = move |u: f64| if has_finish { geometric(u, before).round() as u64 } else { 0 };
        // With no pivots to end it early, a run must converge on problems that it has not seen.
        let longest = if has_pivots { 2.0 } else { 1.95 };
        let iterating = move |u: &[f64]| Setting {
            scale: geometric(u[2], scales),
            parameters: Parameters {
                alpha: (1.0 + u[3]).clamp(0.5, longest),
                gamma: (0.8 * u[4] - 0.2).clamp(-0.5, 0.9),
                tau: (1.2 * u[5] - 0.3).clamp(-0.5, 1.5),
                ..Parameters::ZERO
            },
            after: after(u[6]),
            ..metric(u)
        };
        let start = |(activity, scale, after): (f64, f64, f64)| {
            vec![2.0 / 3.0, activity, scale, 0.8, 0.25, 0.25, after]
        };
        let one = place(1.0, scales);
        let starts = [
            (0.0, one, 0.3),
            (0.3, one, 0.55),
            (0.3, one + 0.15, 0.2),
            (0.0, one + 0.15, 0.6),
            (0.3, one + 0.3, 0.75),
            (0.3, one + 0.45, 0.5),
        ];
        let equilibrated = move |u: &[f64]| Setting {
            is_equilibrated: true,
            scale: geometric(u[0], EQUILIBRATED_SCALES),
            parameters: Parameters { alpha: (1.0 + u[1]).clamp(0.5, 1.9), ..Parameters::ZERO },
            after: if has_finish { geometric(u[2], BEFORE_NEWTON).round() as u64 } else { 0 },
            ..Setting::FIRST
        };
        let is_weighted = condensed.is_some() || structure.is_affine();
        let may_be_sparse =
            !structure.is_affine() && (!has_pivots || Condensed::order(&self.model) > 600);
        let spaces = [
            has_pivots.then(|| {
                SearchSpace::new(
                    vec![vec![2.0 / 3.0, 0.0], vec![2.0 / 3.0, 0.4], vec![0.3, 0.2]],
                    metric,
                )
            }),
            is_weighted.then(|| SearchSpace::new(starts.map(start).into(), iterating)),
            may_be_sparse.then(|| {
                SearchSpace::new(
                    vec![vec![0.4, 0.6, 0.3], vec![0.6, 0.6, 0.5], vec![0.8, 0.6, 0.5]],
                    equilibrated,
                )
            }),
        ];
        spaces.into_iter().flatten().collect()
    }
}
