//! The measurements behind a tuning's choices.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Evidence {
    /// κ without and with scaling, if both were open.
    pub kappas: Option<[f64; 2]>,
    /// The costs of a short search without and with scaling, where κ left it open.
    pub pilots: Option<[f64; 2]>,
    /// The costs under `lyapunov` and under `guarded`. At a horizon, these and the pilots are errors.
    pub guarantees: Option<[f64; 2]>,
    /// The work of an accelerated run over that of a plain one, where the tuning was left to choose.
    pub acceleration: Option<f64>,
    /// Under noise and with no horizon: the evaluations that the step was chosen for.
    pub implied_horizon: Option<u64>,
}
