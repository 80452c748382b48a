//! Every number that steers a search. None of them can make a certificate false.
//!
//! A number either has a reason, which is given, or is marked *fitted*. Those were set by hand while
//! watching the costs on nine benchmark classes and about 170 generated ones, and have no better
//! reason than that they did well there. Steps are in units of 1/L, or of the observed slope.

/// The ranges of the charts.
pub(crate) mod chart {
    /// A simplex may leave the unit box, and a geometric axis follows it this far on either side.
    pub(crate) const OVERHANG: f64 = 0.5;
    /// Bounds on a step's share of the stable edge, which only keep far points finite.
    pub(crate) const SIZES: (f64, f64) = (0.01, 20.0);
    /// The best tuples of one evaluation use most of the stable edge, so sizes begin here.
    pub(crate) const LEAST_SIZE: f64 = 0.25;
    /// How far beyond the stable edge a guarded search looks, since bounds may hold the stiffest
    /// mode. Fitted.
    pub(crate) const GUARDED_REACH: f64 = 1.2;
    /// Below this share of the slope, the slope along the solutions' faces is out of that reach.
    pub(crate) const HELD: f64 = 0.6;
    /// α is between this share of α + 2τ and all of it. Fitted.
    pub(crate) const LEAST_SHARE: f64 = 0.04;

    /// The least 1 − γ. The best accelerated methods need about 2√σ, and the cap leaves a
    /// well-conditioned class some momentum to try.
    pub(crate) fn least_friction(sigma: f64) -> f64 {
        sigma.sqrt().min(0.3) / 2.0
    }

    /// The sizes of a classical method. With no correction, a rotation needs a step as short as σ.
    pub(crate) fn classical_sizes(sigma: f64, is_corrected: bool) -> (f64, f64) {
        (if is_corrected { 0.1 } else { sigma.min(0.2) / 4.0 }, 1.3)
    }

    /// α and η of two evaluations: a few times either side of extragradient's 1.
    pub(crate) const ALPHAS: (f64, f64) = (0.1, 4.0);
    pub(crate) const ETAS: (f64, f64) = (0.1, 5.0);
    /// β at the end of its axis, and how far the axes of γ, β and τ go on. Fitted.
    pub(crate) const MOST_BETA: f64 = 1.5;
    pub(crate) const AXIS_END: f64 = 2.0;

    /// The unrestricted search spaces' size at both ends of its axis, as (least, span). Fitted.
    pub(crate) const UNRESTRICTED_SIZE: (f64, f64) = (0.2, 0.9);
    /// The same for an η that folds the spectrum, which is just below 1, and its bounds.
    pub(crate) const FOLDING_ETA: (f64, f64) = (0.75, 0.3);
    pub(crate) const FOLDING_ETAS: (f64, f64) = (0.1, 1.0);
    /// The same for ηc on rotations, which is about 1/2, and its least value.
    pub(crate) const ROTATION_ETA: (f64, f64) = (0.2, 0.4);
    pub(crate) const LEAST_ROTATION_ETA: f64 = 0.05;
    /// With a larger mean eigenvalue, the η that suits a rotation is inside the general search space.
    pub(crate) const MOST_ROTATION_CENTRE: f64 = 0.15;

    /// Scheme nine's ranges, each a few times the paper's own value.
    pub(crate) mod nine {
        /// Of t₂ and t₈, which the paper puts at about θ = √σ.
        pub(crate) fn least_weight(theta: f64) -> f64 {
            theta.min(0.5) / 3.0
        }

        /// Of t₂t₉.
        pub(crate) const STEPS: (f64, f64) = (0.25, 8.0);
        /// The least is above 0 because t₆ is found by dividing by t₃.
        pub(crate) const T3: (f64, f64) = (0.02, 2.5);
        /// a runs from 0 and b from −1, each over this span.
        pub(crate) const SPAN: f64 = 4.0;
    }
}

/// Where searches start. See `spaces::starts`.
pub(crate) mod start {
    /// σ grows by about this from rung to rung, which adds half to 1 − γ, and the fewest and most rungs.
    pub(crate) const RATIO: f64 = 2.25;
    pub(crate) const RUNGS: (f64, f64) = (3.0, 14.0);
    /// A classical tuple that lies on the edge of stability starts at this share of it.
    pub(crate) const INSIDE: f64 = 0.9;
    /// The most of a swarm that starts from them, as a fraction. The rest is an even sample.
    pub(crate) const SHARE: (usize, usize) = (3, 4);
}

/// How hard a search by swarms and simplices tries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub(crate) particles: usize,
    /// Whether a swarm grows until it has room for every start of its search space.
    pub(crate) grows: bool,
    pub(crate) generations: usize,
    /// Shared among the search spaces that are still in the running, each of which gets at least one.
    pub(crate) simplices: usize,
    /// The most rounds of a simplex, for each of its dimensions.
    pub(crate) rounds: usize,
    /// Fresh simplices around the best point, as long as they help.
    pub(crate) restarts: usize,
    /// Whether a simplex asks at once for all four points that its next step may need.
    pub(crate) speculate: bool,
    /// The relative spread of values at which a simplex has converged.
    pub(crate) tolerance: f64,
    /// A search space stays in the running while its best is within this factor of the best of all.
    pub(crate) contention: f64,
    /// A search whose swarms find no value below this ends there.
    pub(crate) hopeless: f64,
    pub(crate) budget: u64,
}

/// All fitted, for the least work that still reached the references.
impl Effort {
    /// For candidates that run in the lanes of a batch.
    pub(crate) const BATCHED: Self = Self {
        particles: 24,
        grows: true,
        generations: 6,
        simplices: 4,
        rounds: 12,
        restarts: 3,
        speculate: true,
        tolerance: 1e-3,
        contention: 1.4,
        hopeless: f64::INFINITY,
        budget: u64::MAX,
    };

    /// The same where a candidate that would lead also takes a semidefinite solve. It needs several
    /// cases, whose mean is smooth where the cost on one is jagged.
    pub(crate) const PROVED: Self = Self {
        particles: 16,
        generations: 2,
        simplices: 2,
        rounds: 10,
        restarts: 1,
        tolerance: 3e-3,
        contention: 1.15,
        ..Self::BATCHED
    };

    /// A baseline has at most three parameters.
    pub(crate) const BASELINE: Self = Self {
        particles: 16,
        generations: 4,
        simplices: 2,
        rounds: 8,
        restarts: 1,
        tolerance: 2e-3,
        ..Self::BATCHED
    };

    /// Each candidate may take several semidefinite solves, so none is spent on speculation.
    pub(crate) const PROMISES: Self = Self {
        tolerance: 3e-3,
        particles: 12,
        generations: 1,
        simplices: 1,
        rounds: 25,
        restarts: 2,
        speculate: false,
        contention: 1.1,
        ..Self::BATCHED
    };

    /// For a promise that only sets a bound on others, or is a fallback's.
    pub(crate) const ROUGH: Self = Self {
        simplices: 2,
        rounds: 10,
        restarts: 0,
        tolerance: 1e-2,
        contention: 1.0,
        ..Self::PROMISES
    };

    /// Each candidate is a user's job, so one simplex goes on until the trials run out. The sizes of
    /// the swarms come from the budget.
    pub(crate) const TRIALS: Self = Self {
        simplices: 1,
        rounds: 20,
        restarts: 4,
        speculate: false,
        tolerance: 0.0,
        contention: 1.0,
        ..Self::BATCHED
    };

    /// For errors at a horizon, whose values lie around `horizon::OFFSET`.
    pub(crate) const AT_HORIZON: Self = Self {
        particles: 16,
        generations: 3,
        simplices: 2,
        rounds: 20,
        restarts: 2,
        speculate: false,
        tolerance: 1e-4,
        contention: 1.01,
        ..Self::BATCHED
    };
}

/// Swarms and simplices. All fitted, unless a reason is given.
pub(crate) mod polish {
    /// The swarms' share of a budget, as a fraction.
    pub(crate) const SWARM_SHARE: (u64, u64) = (2, 5);
    /// A small swarm is a multiple of this, which fills an AVX2 register in single precision.
    pub(crate) const SWARM_UNIT: usize = 8;
    /// The simplices that a small budget gets.
    pub(crate) const FEW_SIMPLICES: usize = 2;
    /// The range of a particle's first velocity.
    pub(crate) const VELOCITY: f64 = 0.2;
    /// The first simplex's edge, and the range of each edge's random factor as (least, span).
    pub(crate) const EDGE: f64 = 0.08;
    pub(crate) const JITTER: (f64, f64) = (0.75, 0.5);
    /// At a restart the edge is multiplied by the first, and the contention raised to the second.
    pub(crate) const SHRINK: f64 = 0.5;
    pub(crate) const NARROWING: f64 = 0.15;
    /// The least distance between the starts of two simplices.
    pub(crate) const APART: f64 = 0.1;
    /// A simplex this small has converged, whatever its values.
    pub(crate) const LEAST_EDGE: f64 = 1e-7;
    /// The candidates that a round takes, with speculation and without. Only progress bars use them.
    pub(crate) const CANDIDATES_PER_ROUND: (usize, usize) = (14, 12);
}

/// The evolution strategy. All fitted, unless a reason is given.
pub(crate) mod evolution {
    /// With a smaller budget than this, simplices get further.
    pub(crate) const LEAST_BUDGET: u64 = 256;
    /// The candidates in a generation, which fill two registers, and how many of them breed.
    pub(crate) const BROOD: usize = 16;
    pub(crate) const PARENTS: usize = 5;
    /// The first generation's standard deviation, in the unit box.
    pub(crate) const WIDTH: f64 = 0.12;
    /// A gain of less than this share is only fitted to the cases' accidents.
    pub(crate) const WORTHWHILE: f64 = 0.02;
    /// A second start on a search space is this far from the first, and at most so many times as dear.
    pub(crate) const APART: f64 = 0.4;
    pub(crate) const CLOSE: f64 = 1.5;
    /// Each start needs about so many generations, and there are never more starts than the second.
    pub(crate) const GENERATIONS_PER_START: u64 = 6;
    pub(crate) const MOST_STARTS: u64 = 64;
    /// The generations that a progress bar expects.
    pub(crate) const USUAL_GENERATIONS: usize = 8;
    /// The generations that every start gets, and those of one that finds only divergence.
    pub(crate) const TRIAL_GENERATIONS: usize = 3;
    pub(crate) const FAILING_GENERATIONS: usize = 6;
    /// Parents within this factor of the best count as level with it.
    pub(crate) const LEVEL: f64 = 1.05;
    /// The axes learn from the path and from the parents at these rates over the dimension. They are
    /// well above the usual ones, since there are few dimensions and few generations.
    pub(crate) const LEARNING: (f64, f64) = (0.2, 0.75);
    /// The most that the logarithm of the step grows in a generation.
    pub(crate) const MOST_GROWTH: f64 = 0.5;

    /// The axes take about n² generations to line up with a valley.
    pub(crate) fn most_generations(dimension: usize) -> usize {
        (2 * dimension.pow(2)).max(30)
    }

    /// How many times the record a start may cost after so many generations.
    pub(crate) fn lag(generations: usize) -> f64 {
        1.0 + 2.0 * 0.7f64.powi(generations as i32)
    }

    /// What is left to gain, in spreads of the parents' values.
    pub(crate) fn spreads_left(dimension: usize) -> f64 {
        (dimension.pow(2) as f64 / 6.0).max(2.5)
    }

    /// The generations without a gain that make a stall.
    pub(crate) fn patience(dimension: usize) -> usize {
        (3 * dimension.pow(2) / 8).max(4)
    }
}

/// Racing. All fitted, unless a reason is given. A ratio is to the incumbent's cost.
pub(crate) mod race {
    /// The cases that every candidate is run on.
    pub(crate) const FIRST_STAGE: usize = 2;
    /// The cases done after a screening's second stage.
    pub(crate) const SECOND_STAGE: usize = 6;
    /// How the cases done grow with each stage, in a close race and in a screening.
    pub(crate) const GROWTH: (usize, usize) = (3, 2);
    /// The ratio beyond which no candidate matters, in the same two.
    pub(crate) const MOST_TOLERATED: (f64, f64) = (1.6, 1.3);
    /// A run is capped at this times its tolerated cost, plus a few evaluations for very short runs.
    pub(crate) const LEEWAY: f64 = 1.2;
    pub(crate) const SPARE_EVALUATIONS: f64 = 8.0;
    /// The noise in a ratio on one case. It falls with the root of the cases done.
    pub(crate) const NOISE: f64 = 0.15;
    /// The most candidates with the same evaluations per iteration that a screening takes further.
    /// Eight fill an AVX2 register. The number is fixed so that it does not depend on the processor.
    pub(crate) const FINALISTS: usize = 8;
    /// The pace is this times the best ratio so far.
    pub(crate) const PACE: f64 = 1.1;
    /// The ratio that the front needs to go on, after the first stage and after any other. Two hard
    /// cases say little of the mean. Later, only a clear gain is worth all the rest.
    pub(crate) const TO_GO_ON: (f64, f64) = (1.2, 0.998);
    /// A finalist is within the first times its tolerated ratio, scaled by the second times the pace.
    pub(crate) const FINALIST_RATIO: (f64, f64) = (1.15, 1.3);
    /// What is left of a case's blame after one more race.
    pub(crate) const FADE: f64 = 0.7;
    /// The cases that go first meet every poor candidate, and would keep their places by that alone.
    pub(crate) const FIRST_STAGE_WEIGHT: f64 = 0.1;
    /// A case that costs less than this share of the mean cannot tell candidates apart.
    pub(crate) const SLIGHT: f64 = 0.1;
}

/// The objectives. All fitted, unless a reason is given.
pub(crate) mod objective {
    /// A tuple that misses the required speed by a share s has its cost raised by this times s. The
    /// best tuple lies on that boundary, and a simplex follows a slope better than a wall.
    pub(crate) const PENALTY: f64 = 2.0;
    /// A tuple whose ceiling misses by more than this share is not run at all.
    pub(crate) const HOPELESS: f64 = 0.3;
    /// A tuple that costs less than this share of a guessed cost is taken to beat the true one.
    pub(crate) const WELL_AHEAD: f64 = 0.7;
    /// A little more speed than is needed, since a certificate stops just short of the best rate.
    pub(crate) const AIM: f64 = 1.005;
    /// No tuple dearer than this times the incumbent is worth a proof, on instances and by rate.
    pub(crate) const WORTH_A_PROOF: f64 = 1.6;
    pub(crate) const WORTH_A_RATE: f64 = 1.3;
    /// A rate is sought down to this share of the speed that would matter. One that is not found
    /// counts as so many times that value, so that it ranks behind all that are.
    pub(crate) const RATE_FLOOR: f64 = 0.7;
    pub(crate) const UNPROVED: f64 = 1.5;
    /// The least and the most shortfall that is reported, so that it is never taken for 0.
    pub(crate) const SHORTFALLS: (f64, f64) = (1e-4, 4.0);
    /// The constant is sought for a tuple within this factor of the best: in a rough search, and in any other.
    pub(crate) const CLOSE: (f64, f64) = (1.0, 1.05);
    /// So many rates are sought side by side. The number is fixed so that threads cannot change a result.
    pub(crate) const AT_ONCE: usize = 4;
    /// A certificate with this share of its estimated speed ends the checks.
    pub(crate) const AS_ESTIMATED: f64 = 0.97;
    /// How many of the last incumbents are offered to the exact check, on instances and by rate.
    pub(crate) const CANDIDATES_CHECKED: usize = 12;
    pub(crate) const RATES_CHECKED: usize = 8;
}

/// Budgets, in entries of a dense matrix times lanes, and in evaluations. They set how long a tuning
/// takes.
pub(crate) mod work {
    use constraints::description::Tuple;

    /// Of a search that is given no budget.
    pub(crate) const SEARCH: f64 = 2e11;
    /// The fewest candidates of such a search by simplices: one small swarm and a polish.
    pub(crate) const LEAST_CANDIDATES: u64 = 96;
    /// Under a guard the first tuple is several times slower than those to come, and most of those
    /// are run on two cases. The saving is taken to be the number of cases, within these.
    pub(crate) const SAVINGS: (usize, usize) = (4, 16);
    /// (work, fewest evaluations, most) of one run in a search, and in a measurement.
    pub(crate) const SEARCH_HORIZON: (f64, f64, f64) = (4e8, 1000.0, 1e5);
    pub(crate) const FULL_HORIZON: (f64, f64, f64) = (2e9, 5000.0, 2e6);
    /// The same in a measurement once time has run out.
    pub(crate) const HURRIED_HORIZON: (f64, f64, f64) = (1e8, 20.0, 1e5);
    /// A search sees no more training instances than this, since more hardly move its result.
    pub(crate) const MOST_CASES: usize = 32;
    /// The same under a Lyapunov function, and where runs are so long that they are extrapolated.
    pub(crate) const PROVED_CASES: (usize, usize) = (8, 4);
    /// The least share of such a long run that a search sees.
    pub(crate) const SHARE_SEEN: f64 = 0.02;
    /// The most candidates of a search whose runs that lengthens. Their slowest modes set the cost, so
    /// the best rate is nearly the cheapest tuple.
    pub(crate) const LONG_RUNS_BUDGET: u64 = 144;
    /// The instances whose slope is observed.
    pub(crate) const SLOPES_OBSERVED: usize = 16;
    /// Trials size their swarms for at least this budget, or there would be no sample to start from.
    pub(crate) const LEAST_TRIALS: u64 = 45;

    /// The evaluations after which tuples like this one have shown their slope: some hundreds, and
    /// many times the 1/(1 − γ) that its momentum lasts.
    pub(crate) fn settled(tuple: Tuple) -> f64 {
        match tuple {
            Tuple::Nine(t) => (40.0 / t.t8).max(400.0).floor(),
            five => (40.0 / (1.0 - five.five_parameters().gamma)).max(400.0).floor(),
        }
    }

    /// Each baseline's candidates, given the cocktail's.
    pub(crate) fn baseline_budget(budget: u64) -> u64 {
        (budget / 4).max(32)
    }

    /// A baseline that needs many times the cocktail's `cost` is extrapolated.
    pub(crate) fn baseline_horizon(cost: f64) -> f64 {
        1000.0 + 10.0 * cost
    }

    /// A baseline is measured for this many times the horizon of its search.
    pub(crate) const BASELINE_MEASUREMENT: f64 = 20.0;
}

/// Perturbed instances. All fitted, unless a reason is given.
pub(crate) mod perturbed {
    /// A perturbed instance's operator is this much stronger, so that no tuple sits on the very edge of stability.
    pub(crate) const GAIN: f64 = 1.03;
    /// One sample in twenty is stiffer than the stiffest of twenty, and a trip costs far more than a
    /// slightly shorter step. So the stiffest fit stands for this many standard deviations.
    pub(crate) const TAIL: f64 = 3.0;
    /// The most that this adds along a face, whose slope is far from normal.
    pub(crate) const MOST_TAIL: f64 = 1.2;

    /// How many perturbed instances `count` cases get, whose evaluations take the `work` each.
    pub(crate) fn wanted(
        count: usize,
        work: f64,
        is_resampled: bool,
        is_constrained: bool,
    ) -> usize {
        let least = match work {
            // Resampled rows move a fit's curvature further than a new offset moves anything.
            _ if is_resampled => 24,
            // An offset matters most where it decides which constraints are active.
            ..1e5 if is_constrained => 16,
            ..1e5 => 8,
            _ => 6,
        };
        // An even number of cases in all keeps two threads busy to the end of a race.
        if work > 1e6 { 3 } else { count.clamp(least - count % 2, 32) }
    }
}

/// The search for a shape.
pub(crate) mod shape {

    /// The most cuts beside those of μ and L. Each adds about a fifth to the time of a proof.
    pub(crate) const CUTS: usize = 4;
    /// The most discs beside those, where a shape was asked for by name or the rate is the aim.
    pub(crate) const DISCS: usize = 2;
    /// A further cut must take off this share of the area.
    pub(crate) const LEAST_GAIN: f64 = 0.01;
    /// The slices in which that area is summed.
    pub(crate) const SLICES: u32 = 48;
    /// The angles of the fan at the origin, in degrees from the vertical. They close in on 90,
    /// where a nearly symmetric matrix lies.
    pub(crate) const ANGLES: [f64; 13] =
        [0.0, 8.0, 16.0, 25.0, 35.0, 45.0, 55.0, 65.0, 73.0, 80.0, 85.0, 88.0, 89.5];
    /// Where its discs meet the real axis again, in units of the rightmost point. The last is a line.
    pub(crate) const REACHES: [f64; 3] = [1.0, 1.5, f64::INFINITY];
    /// Half-planes on the far side.
    pub(crate) const FAR_ANGLES: [f64; 4] = [100.0, 120.0, 150.0, 180.0];
    /// For the fan, in the units of [`super::work`].
    pub(crate) const WORK: f64 = 2e9;
    /// What is added to an estimated a, in units of σ, until a factorisation confirms it.
    pub(crate) const WIDENINGS: [f64; 5] = [1e-4, 0.02, 0.2, 2.0, 20.0];

    /// Lanczos's error falls like 1/steps², so these leave a few hundredths of μ.
    pub(crate) fn lanczos_steps(kappa: f64) -> usize {
        (20.0 + 6.0 * kappa.sqrt()).min(1000.0) as usize
    }
}

/// Diagonal scaling.
pub(crate) mod scaling {
    /// Weights that spread less than this change nothing that a run could show.
    pub(crate) const LEAST_SPREAD: f64 = 1.05;
    /// Where instances have weights of their own, a guarantee covers their widest spread times 1 and so many margins.
    /// At the usual margin that is twice, which adds only its logarithm to a promise, about 2%.
    pub(crate) const SPREAD_MARGINS: f64 = 20.0;
    /// Outside these ratios of the scaled κ to the plain one, κ decides without a run. The first
    /// counts only for minimization.
    pub(crate) const CLEAR: (f64, f64) = (0.4, 1.5);
}

/// What `auto` chooses, and when it is advised.
pub(crate) mod auto {
    /// The share of the cost below which a guard, and a scaling, is worth having to run.
    pub(crate) const GUARD_WORTH: f64 = 0.9;
    pub(crate) const SCALING_WORTH: f64 = 0.97;
    /// The same of the counted arithmetic, for an acceleration. The count can be off by about as much.
    pub(crate) const ACCELERATION_WORTH: f64 = 0.7;
    /// A guard that misses its share by less than this is searched for again, so many times at most.
    pub(crate) const CLOSE_CALL: f64 = 0.025;
    pub(crate) const RETRIES: u64 = 3;
    /// No Lyapunov function is sought for long if the first tuples cost this times too much.
    pub(crate) const OUT_OF_REACH: f64 = 1.5;
    /// A rough promise is taken to be within this factor of the least.
    pub(crate) const ROUGHNESS: f64 = 1.04;
    /// The most that a search gains on the textbook's tuple, for minimization and otherwise.
    pub(crate) const SEARCH_GAIN: (f64, f64) = (1.05, 1.15);
    /// The candidates of the search that compares two scalings.
    pub(crate) const PILOT_BUDGET: u64 = 384;
}

/// Searches for the least error at a horizon.
pub(crate) mod horizon {
    /// Added to the asinh of an error's logarithm, so that every value is positive.
    pub(crate) const OFFSET: f64 = 30.0;
    /// What the root of a tuple's shortfall adds to its value.
    pub(crate) const PENALTY: f64 = 2.0;
    /// The relative distance to which exact runs are followed.
    pub(crate) const ACCURACY: f64 = 1e-12;
    /// The range of the tolerance that stands in for a horizon in the choice of a proof.
    pub(crate) const TOLERANCES: (f64, f64) = (1e-100, 0.5);
    /// The fall in the error's logarithm for which a scaling is worth having to run.
    pub(crate) const SCALING_GAIN: f64 = 0.05;
    /// Bounds within this factor of each other are the same to the solver's precision.
    pub(crate) const SHAPE_TIE: f64 = 1.05;
    /// The weight of the error on shuffled epochs, beside that on independent batches. Fitted.
    pub(crate) const EPOCHS_WORTH: f64 = 0.15;
    /// The fewest batches in an epoch for that.
    pub(crate) const EPOCH_BATCHES: usize = 4;
    /// The most cases of a search under noise, and its candidates.
    pub(crate) const NOISY_CASES: usize = 16;
    pub(crate) const NOISY_BUDGET: u64 = 240;
    pub(crate) const BASELINE_BUDGET: u64 = 24;
    /// A winner is measured on four times the draws that a search of so many candidates could afford.
    pub(crate) const MEASURED_AS: u64 = 40;
    pub(crate) const CURVE_POINTS: u64 = 200;
    /// The work of a search in entries of a dense matrix, which is several seconds.
    const WORK: f64 = 2.5e10;

    /// For each of so many `cases`, if one draw of all takes this `work`. Common random numbers order
    /// two schedules to about a percent on a dozen runs.
    pub(crate) fn draws(cases: usize, work: f64) -> u64 {
        ((WORK / work) as u64).clamp(1, 16u64.div_ceil(cases.max(1) as u64))
    }

    /// The candidates of a search with exact evaluations, each of which takes this `work`.
    pub(crate) fn exact_budget(work: f64) -> u64 {
        ((WORK / 2.0 / work) as u64).clamp(96, 900)
    }
}

/// Schedules under noise. See `horizon::profile`.
pub(crate) mod schedule {
    /// For a gradient, and otherwise. On shuffled epochs each jump of the step leaves an error, so
    /// many small ones are best. Optimism loses a sample at each new stage.
    pub(crate) const STAGES: (usize, usize) = (56, 20);
    pub(crate) const SHORTEST_STAGE: u64 = 3;
    /// With no horizon, the most evaluations that a step is chosen for.
    pub(crate) const MOST_IMPLIED: u64 = 10_000;
    /// The longest α: for a gradient times 1 + σ, where 2 is the edge, and otherwise.
    pub(crate) const LONGEST: (f64, f64) = (1.9, 0.6);
    /// The least τ/α that a rotation is given, where 1/2 is the edge, and the largest τ.
    pub(crate) const OPTIMISM: (f64, f64) = (0.6, 0.5);
    pub(crate) const OPTIMISM_RANGE: f64 = 100.0;
    /// A curve may start at this times the longest step, and is cut off there.
    pub(crate) const HOLD: f64 = 8.0;
    /// The least c, at which 1 + ct is all but 1, and p as (least, span).
    pub(crate) const LEAST_DELAY: f64 = 0.1;
    pub(crate) const POWERS: (f64, f64) = (0.0, 3.0);
    /// Of the first step. A shorter one would change nothing, and be hard to prove.
    pub(crate) const LEAST_SHARE: f64 = 1e-7;
    /// The most of the horizon that the stage with momentum takes.
    pub(crate) const LEAD_IN: f64 = 0.98;
    /// Starting points: (first step over the longest, c, p), and the further coordinates of each search space.
    pub(crate) const STARTS: [(f64, f64, f64); 5] =
        [(1.0, 0.1, 1.0), (0.25, 0.1, 1.0), (3.0, 4.0, 1.5), (0.05, 0.1, 1.0), (0.01, 0.1, 1.0)];
    pub(crate) const LEAD_IN_STARTS: [[f64; 2]; 3] = [[0.8, 0.9], [0.4, 0.6], [0.3, 0.9]];
    pub(crate) const OPTIMISM_STARTS: [[f64; 2]; 2] = [[1.0, 0.3], [0.7, 0.7]];

    /// The shortest first step, all of whose horizon moves less than one plain step does.
    pub(crate) fn shortest(horizon: u64) -> f64 {
        (0.3 / horizon as f64).min(0.01)
    }

    /// The relative precision of a stage's best 1 − ρ, and the shares of it that are tried.
    pub(crate) const PRECISION: f64 = 0.02;
    pub(crate) const SHARES: [f64; 3] = [0.97, 0.8, 0.5];
    /// A tuple with no proof is shortened by this, and has so many tries in all.
    pub(crate) const SHORTER: f64 = 0.8;
    pub(crate) const RETREATS: usize = 3;
    /// By the bound alone: the steps to choose from, the times on each of two grids, and what a
    /// further stage must gain.
    pub(crate) const RUNGS: u32 = 20;
    pub(crate) const GRID: usize = 12;
    pub(crate) const NEW_STAGE: f64 = 1.002;
}

/// Trials. See `trials::surrogate`. All fitted.
pub(crate) mod trials {
    /// The share of a budget that goes to starting points, and the fewest and most of them.
    pub(crate) const STARTS: (f64, usize, usize) = (0.22, 4, 24);
    /// Under a guard, the slopes that starts are set for, and the least of them as a share of L.
    pub(crate) const SLOPES: (u32, f64) = (5, 0.005);
    /// One trial in so many goes to another search space than the best, until this share of the budget is used.
    pub(crate) const ELSEWHERE: (usize, f64) = (4, 0.5);
    /// The trials nearest to the best that the model is fitted to.
    pub(crate) const NEIGHBOURS: usize = 40;
    /// Lengths of the covariance, in radii of the neighbourhood, and shares of the variance that are noise.
    pub(crate) const LENGTHS: [f64; 4] = [0.75, 1.5, 3.0, 6.0];
    pub(crate) const NUGGETS: [f64; 3] = [0.01, 0.08, 0.4];
    /// The points among which the next trial is chosen, and how far they scatter, in radii.
    pub(crate) const CANDIDATES: usize = 240;
    pub(crate) const SCATTERS: [f64; 4] = [0.15, 0.3, 0.6, 1.0];
    /// The least and the largest radius, and the least at the first trial. Without that one, trials
    /// crowd together early and then creep along their valley.
    pub(crate) const RADII: (f64, f64, f64) = (1e-3, 0.35, 0.25);
    /// The least distance from a new trial to any other, at the first trial and at the last.
    pub(crate) const SPACING: (f64, f64) = (0.06, 0.005);
    /// The quantile of the values above which the model tells none apart.
    pub(crate) const USUAL: f64 = 0.7;
    /// Standard deviations of hope, at the first trial and at the last.
    pub(crate) const HOPE: (f64, f64) = (1.5, 0.5);
    /// The most points that are put to the solver for one trial.
    pub(crate) const PROOFS: usize = 12;
    /// Under noise, a budget of at least the first ends with so many repeats of its leader.
    pub(crate) const REPEATS: (u64, u64) = (20, 3);
}
