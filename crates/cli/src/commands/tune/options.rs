//! The flags of a tuning.

use wire::Fault;
use wire::names::{
    AccelerationChoice, Assume, GuaranteeChoice, MethodChoice, Objective, ScalingChoice,
    SchemeChoice,
};
use wire::options::OptionsBody;

use crate::input::word;

#[derive(clap::Args)]
#[command(next_help_heading = "Tuning")]
pub struct OptionArgs {
    /// Whether the scheme runs on F, or on a splitting that factorises the matrix. auto keeps the one of less arithmetic [default: forward, or for programs splitting]
    #[arg(long, value_parser = word!(MethodChoice))]
    method: Option<MethodChoice>,
    /// auto finds the cheapest with a proof, and sets the next three to auto [default: theorem, auto with --l1 or noise, or lyapunov where no theorem covers the other flags]
    #[arg(long, value_parser = word!(GuaranteeChoice))]
    guarantee: Option<GuaranteeChoice>,
    /// Whether the extra point is projected (five) or not, or the nine-parameter scheme [default: five]
    #[arg(long, value_parser = word!(SchemeChoice))]
    scheme: Option<SchemeChoice>,
    /// Whether the proof may use the shape of affine instances [default: constants]
    #[arg(long, value_parser = word!(Assume))]
    assume: Option<Assume>,
    /// Whether each row is divided by its diagonal entry [default: none]
    #[arg(long, value_parser = word!(ScalingChoice))]
    scaling: Option<ScalingChoice>,
    /// Whether Anderson acceleration runs in a head start. auto takes it where it saves arithmetic [default: none]
    #[arg(long, value_parser = word!(AccelerationChoice))]
    acceleration: Option<AccelerationChoice>,
    /// The room that is left around the instances' mu, L, shape, spread and contraction [default: 0.05]
    #[arg(long, value_name = "SHARE")]
    margin: Option<f64>,
    /// The newest format that you can run [default: any]
    #[arg(long, value_name = "NUMBER")]
    format: Option<u64>,
    /// What to seek: the least cost on the instances, the best guarantee, or the best of a job's trials [default: instances if there are any, else rate]
    #[arg(long, value_parser = word!(Objective))]
    objective: Option<Objective>,
    /// The relative distance that counts as solved [default: 1e-6]
    #[arg(long)]
    tolerance: Option<f64>,
    /// Seek the least error after this many evaluations, in place of the fewest to --tolerance
    #[arg(long, value_name = "EVALUATIONS")]
    horizon: Option<u64>,
    /// Evaluate a logistic fit on this many rows, drawn with replacement. Needs --horizon
    #[arg(long, value_name = "ROWS")]
    batch_size: Option<u64>,
    /// With --batch-size: tune on shuffled epochs, which no proof covers
    #[arg(long)]
    shuffle: bool,
    /// Under noise, a guess of the distance from the start to the solution [default: the instances', or 1]
    #[arg(long)]
    distance: Option<f64>,
    /// How many times longer than the least the promise may be [default: 2]
    #[arg(long)]
    max_slowdown: Option<f64>,
    /// The share of instances kept for validation [default: 0.25 from 8 instances on]
    #[arg(long)]
    holdout: Option<f64>,
    /// Whether to measure the classical methods too [default: true]
    #[arg(long, num_args = 0..=1, default_missing_value = "true")]
    baselines: Option<bool>,
    /// The same as --baselines false
    #[arg(long, conflicts_with = "baselines")]
    no_baselines: bool,
    /// For the search, the holdout and the draws of noise [default: 0]
    #[arg(long)]
    seed: Option<u64>,
    /// The most candidates to try
    #[arg(long)]
    budget: Option<u64>,
    /// When to stop, and give the best cocktail so far [default: 600]
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
    /// When a trial is handed out again [default: 3600]
    #[arg(long, value_name = "SECONDS")]
    trial_timeout: Option<f64>,
}

impl OptionArgs {
    /// The flags, and for those not given the file's options.
    pub fn over(&self, file: OptionsBody) -> Result<OptionsBody, Fault> {
        let numbers = [
            ("--tolerance", self.tolerance),
            ("--max-slowdown", self.max_slowdown),
            ("--distance", self.distance),
            ("--holdout", self.holdout),
            ("--margin", self.margin),
            ("--time-limit", self.time_limit),
            ("--trial-timeout", self.trial_timeout),
        ];
        // JSON would turn these into null, and so into the default.
        if let Some((flag, _)) =
            numbers.into_iter().find(|(_, value)| value.is_some_and(|value| !value.is_finite()))
        {
            return Err(Fault::wrong(flag, "is not finite. Give a finite number."));
        }
        Ok(OptionsBody {
            method: self.method.or(file.method),
            guarantee: self.guarantee.or(file.guarantee),
            scheme: self.scheme.or(file.scheme),
            objective: self.objective.or(file.objective),
            tolerance: self.tolerance.or(file.tolerance),
            max_slowdown: self.max_slowdown.or(file.max_slowdown),
            holdout: self.holdout.or(file.holdout),
            baselines: self.no_baselines.then_some(false).or(self.baselines).or(file.baselines),
            seed: self.seed.or(file.seed),
            budget: self.budget.or(file.budget),
            time_limit: self.time_limit.or(file.time_limit),
            trial_timeout: self.trial_timeout.or(file.trial_timeout),
            assume: self.assume.or(file.assume),
            format: self.format.or(file.format),
            acceleration: self.acceleration.or(file.acceleration),
            margin: self.margin.or(file.margin),
            scaling: self.scaling.or(file.scaling),
            horizon: self.horizon.or(file.horizon),
            batch_size: self.batch_size.or(file.batch_size),
            shuffle: self.shuffle.then_some(true).or(file.shuffle),
            distance: self.distance.or(file.distance),
        })
    }
}
