//! `cocktail tune`.

use std::path::PathBuf;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use engine::class::{Draft, sampled};
use engine::files::blame_file;
use engine::job::{self, Control};
use server::views::ClassView;
use ureq::http::Method;
use wire::class::{ClassBody, TuningBody, name_from};
use wire::cocktail::Cocktail;
use wire::names::{Assume, GuaranteeChoice, Kind, Objective, ScalingChoice, SchemeChoice};
use wire::options::OptionsBody;
use wire::progress::Curves;
use wire::set::TermBody;
use wire::{Fault, Limits};

use crate::failure::{Failure, Outcome};
use crate::input::{FileArgs, SetArgs, word};
use crate::output::{self, Bar, note, warn};
use crate::remote::{self, Client};
use crate::report;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// A class as JSON, or matrices, or tables. With none, --mu and --lipschitz give the best rate
    #[arg(value_name = "FILE", required_unless_present_all = ["mu", "lipschitz"])]
    files: Vec<PathBuf>,
    /// Print the cocktail as JSON
    #[arg(long)]
    json: bool,
    /// Save the cocktail
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Save its certificate
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Save a plot of error against evaluations, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// [default: one for each core]
    #[arg(long, env = "COCKTAIL_THREADS", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    server: remote::Flags,
    /// [default: the first file's stem]
    #[arg(long, help_heading = "Class")]
    name: Option<String>,
    /// [default: monotone, or for a table minimization]
    #[arg(long, help_heading = "Class", value_parser = word!(Kind))]
    kind: Option<Kind>,
    /// Strong monotonicity [default: derived]
    #[arg(long, help_heading = "Class")]
    mu: Option<f64>,
    /// [default: derived]
    #[arg(long, help_heading = "Class")]
    lipschitz: Option<f64>,
    #[command(flatten)]
    options: OptionArgs,
    #[command(flatten)]
    set: SetArgs,
    #[command(flatten)]
    reading: FileArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Tuning")]
pub struct OptionArgs {
    /// auto finds the cheapest with a proof, and sets the next three to auto [default: theorem, auto with --l1, or lyapunov where no theorem covers the other flags]
    #[arg(long, value_parser = word!(GuaranteeChoice))]
    guarantee: Option<GuaranteeChoice>,
    /// [default: five]
    #[arg(long, value_parser = word!(SchemeChoice))]
    scheme: Option<SchemeChoice>,
    /// Whether the proof may use the shape of affine instances [default: constants]
    #[arg(long, value_parser = word!(Assume))]
    assume: Option<Assume>,
    /// Whether each row is divided by its diagonal entry [default: none]
    #[arg(long, value_parser = word!(ScalingChoice))]
    scaling: Option<ScalingChoice>,
    /// Of the cocktail and its certificate [default: 1, unless another flag needs 2]
    #[arg(long, value_name = "NUMBER")]
    format: Option<u64>,
    /// [default: instances if there are any, else rate]
    #[arg(long, value_parser = word!(Objective))]
    objective: Option<Objective>,
    /// The relative distance that counts as solved [default: 1e-6]
    #[arg(long)]
    tolerance: Option<f64>,
    /// How many times slower than the best the certified speed or promise may be [default: 2]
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
    /// [default: 0]
    #[arg(long)]
    seed: Option<u64>,
    /// The most candidates to try
    #[arg(long)]
    budget: Option<u64>,
    /// [default: 600]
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
            ("--holdout", self.holdout),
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
            scaling: self.scaling.or(file.scaling),
        })
    }
}

/// A cocktail, its certificate as JSON, and its curves.
type Found = (Cocktail, String, Curves);

pub fn run(args: Args) -> Outcome {
    [&args.output, &args.certificate, &args.plot]
        .into_iter()
        .flatten()
        .try_for_each(|path| output::check_writable(path))?;
    if args.plot.as_ref().and_then(|path| path.extension()).is_some_and(|ending| {
        ["png", "pdf", "jpg", "jpeg"].iter().any(|other| ending.eq_ignore_ascii_case(other))
    }) {
        return Err(Failure::Input("--plot writes SVG. Give a name that ends in .svg.".into()));
    }
    let (file, names) = args.reading.load(&args.files)?;
    let stem = args
        .files
        .first()
        .and_then(|path| path.file_name())
        .map(|name| name.to_string_lossy())
        .unwrap_or_default();
    let stem = stem.trim_end_matches(".gz");
    let options = args.options.over(if let Some(TuningBody::With(options)) = file.tuning {
        options
    } else {
        OptionsBody::default()
    })?;
    let is_external = options.objective == Some(Objective::External);
    let TermBody { set, l1 } = args.set.apply(file.set, file.l1)?;
    let class = ClassBody {
        name: args
            .name
            .or(file.name)
            .or_else(|| Some(name_from(stem.rsplit_once('.').map_or(stem, |parts| parts.0)))),
        kind: args.kind.or(file.kind),
        mu: args.mu.or(file.mu),
        lipschitz: args.lipschitz.or(file.lipschitz),
        set: Some(set),
        l1,
        instances: file.instances,
        tuning: Some(TuningBody::With(options)),
    };
    let (cocktail, certificate, curves) = match args.server.client() {
        None if is_external => {
            return Err(Failure::Input(
                "--objective external needs a service to hand out the trials. Give --server."
                    .into(),
            ));
        }
        None => in_process(class, &names, args.threads)?,
        Some(client) => {
            let class = post(&client, class, &names)?;
            match class.tuning {
                Some(tuning) if !is_external || tuning.status.has_ended() => {
                    fetch(&client, &tuning.id)?
                }
                tuning => {
                    return tuning.map_or(Err(Failure::No), |tuning| {
                        output::show(&tuning, args.json, report::tuning)
                    });
                }
            }
        }
    };
    warn(&cocktail.warnings);
    output::show(&cocktail, args.json, report::cocktail)?;
    let plot = || {
        plot::errors(
            &curves.curves,
            cocktail.recipe.guarantee.tolerance,
            plot::Axis::Evaluations,
            plot::WIDE,
        )
    };
    args.output.map_or(Ok(()), |path| output::save(&path, &output::pretty(&cocktail)))?;
    args.certificate.map_or(Ok(()), |path| output::save(&path, &certificate))?;
    args.plot.map_or(Ok(()), |path| output::save(&path, &plot()))
}

fn in_process(class: ClassBody, names: &[String], threads: Option<u16>) -> Outcome<Found> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .build_global()
        .map_err(|error| Failure::Work(error.to_string()))?;
    let class =
        Draft::new(class)?.validate(&Limits::LOCAL).map_err(|fault| blame_file(fault, names))?;
    for (name, instance) in names.iter().zip(&class.instances) {
        note(&format!(
            "{name}: {}",
            report::constants(instance.summary.mu, instance.summary.lipschitz)
        ));
    }
    let (facts, options) = (class.facts, class.options.ok_or(Failure::No)?);
    let (about, count) = (
        report::constants(facts.constants.mu, facts.constants.lipschitz),
        facts.constants.instances,
    );
    note(&format!(
        "class {}: {}, {} set, {count} instance{}, {about}",
        class.name,
        facts.definition.kind,
        facts.definition.set.r#type,
        if count == 1 { "" } else { "s" }
    ));

    let (control, bar, (running, finished)) = (Control::default(), Bar::new(), channel::<()>());
    let tuned = std::thread::scope(|scope| {
        let (control, bar) = (&control, &bar);
        scope.spawn(move || {
            while finished.recv_timeout(Duration::from_millis(100))
                == Err(RecvTimeoutError::Timeout)
            {
                bar.update(&control.progress());
            }
        });
        let _running = running;
        let instances = sampled(class.instances);
        // From inside the pool, so that no batch has to wake it.
        rayon::scope(|_| job::tune(&store::new_id(), &facts, instances, &options, control))
    });
    let (outcome, _) = tuned.map_err(|fault| Failure::Work(fault.to_string()))?;
    Ok((outcome.cocktail, outcome.certified.certificate().to_json(), outcome.curves))
}

fn post(client: &Client, class: ClassBody, names: &[String]) -> Outcome<ClassView> {
    // JSON cannot carry a number that is not finite, so those are refused here.
    engine::constants::Declared { mu: class.mu, lipschitz: class.lipschitz }.check()?;
    class
        .set
        .iter()
        .try_for_each(|set| set.build().map(drop).map_err(|fault| fault.within("set")))?;
    let view: ClassView = client
        .post("/v1/classes?wait=0", &class)
        .map_err(|failure| super::classes::blame(failure, names))?;
    note(&format!("class {}: {}", view.name, report::constants(view.mu, view.lipschitz)));
    view.tuning.iter().for_each(|tuning| note(&format!("tuning {}", tuning.id)));
    Ok(view)
}

fn fetch(client: &Client, id: &str) -> Outcome<Found> {
    let tuning = client.follow(id)?;
    let ended = || {
        Failure::Work(
            tuning.error.clone().unwrap_or_else(|| format!("The tuning was {}.", tuning.status)),
        )
    };
    let (cocktail, path) = (
        tuning.cocktail.clone().ok_or_else(ended)?,
        format!("/v1/tunings/{}", remote::encoded(id)),
    );
    Ok((
        cocktail,
        client.text(Method::GET, &format!("{path}/certificate"), "")?,
        client.get(&format!("{path}/curves"))?,
    ))
}
