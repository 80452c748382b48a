//! `cocktail tune`.

mod local;
mod options;

use std::path::PathBuf;

use engine::files::Loaded;
pub use options::OptionArgs;
use server::views::ClassView;
use ureq::http::Method;
use wire::class::{ClassBody, TuningBody, name_from};
use wire::cocktail::Cocktail;
use wire::names::{Kind, Objective};
use wire::options::OptionsBody;
use wire::progress::Curves;
use wire::set::TermBody;

use crate::failure::{Failure, Outcome};
use crate::input::{FileArgs, Input, word};
use crate::output::{self, Outputs, note, warn};
use crate::remote::{self, Client};
use crate::report;
use crate::set::SetArgs;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// A class as JSON, or matrices, programs, tables, or a folder of them. With none, --mu and --lipschitz give the best rate
    #[arg(value_name = "FILE", required_unless_present_all = ["mu", "lipschitz"])]
    files: Vec<PathBuf>,
    /// Print the cocktail as JSON
    #[arg(long)]
    json: bool,
    /// Save the cocktail. - is standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Save its certificate
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Save a plot of error against evaluations, or for a splitting of its search, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// The threads to tune on [default: one for each core]
    #[arg(long, env = "COCKTAIL_THREADS", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    server: remote::Flags,
    /// The class's name on a service [default: the first file's stem]
    #[arg(long, help_heading = "Class")]
    name: Option<String>,
    /// minimization says that every F is a gradient [default: monotone, or for a table minimization]
    #[arg(long, help_heading = "Class", value_parser = word!(Kind))]
    kind: Option<Kind>,
    /// Strong monotonicity: <F(x) - F(y), x - y> >= mu |x - y|^2 [default: derived]
    #[arg(long, help_heading = "Class")]
    mu: Option<f64>,
    /// L: |F(x) - F(y)| <= L |x - y| [default: derived]
    #[arg(long, help_heading = "Class")]
    lipschitz: Option<f64>,
    /// The root mean square of an evaluation's error, whose mean is 0 [default: 0]
    #[arg(long, help_heading = "Class")]
    noise: Option<f64>,
    #[command(flatten)]
    options: OptionArgs,
    #[command(flatten)]
    set: SetArgs,
    #[command(flatten)]
    reading: FileArgs,
}

/// A cocktail, its certificate as JSON, and its curves.
type Found = (Cocktail, String, Curves);

pub fn run(args: Args) -> Outcome {
    let outputs = Outputs::new(&[&args.output, &args.certificate, &args.plot])?;
    args.server.spare_from(&outputs)?;
    if args.plot.as_ref().and_then(|path| path.extension()).is_some_and(|ending| {
        ["png", "pdf", "jpg", "jpeg"].iter().any(|other| ending.eq_ignore_ascii_case(other))
    }) {
        return Err(Failure::Input("--plot writes SVG. Give a name that ends in .svg.".into()));
    }
    let input = args.reading.load(&args.files, (None, true), &outputs)?;
    let term = args.set.apply(&input, input.class.set.clone(), input.class.l1.clone())?;
    let Input { class: file, loaded, .. } = input;
    let stem = args
        .files
        .first()
        .and_then(|path| path.file_name())
        .map(|name| name.to_string_lossy())
        .unwrap_or_default();
    let stem =
        [".gz", ".bz2", ".xz"].iter().fold(&*stem, |stem, ending| stem.trim_end_matches(ending));
    let options = args.options.over(if let Some(TuningBody::With(options)) = file.tuning {
        options
    } else {
        OptionsBody::default()
    })?;
    let is_external = options.objective == Some(Objective::External);

    let unknowns = file.names.or_else(|| loaded.unknowns.first().cloned());
    let unknowns = unknowns.filter(|_| term.tells_unknowns_apart());
    loaded.check_order(unknowns.as_deref().unwrap_or_default())?;
    let (TermBody { set, l1, .. }, Loaded { names, .. }) = (term, loaded);
    let has_own_sets = file.instances.iter().flatten().any(|own| own.own_sets().next().is_some());
    let class = ClassBody {
        name: args
            .name
            .or(file.name)
            .or_else(|| Some(name_from(stem.rsplit_once('.').map_or(stem, |parts| parts.0)))),
        kind: args.kind.or(file.kind),
        mu: args.mu.or(file.mu),
        lipschitz: args.lipschitz.or(file.lipschitz),
        // A class whose instances have their own is given no set, unless the user gave one.
        set: set.filter(|own| own.r#type != wire::set::SetType::Free || !has_own_sets),
        l1,
        names: unknowns,
        noise: args.noise.or(file.noise),
        instances: file.instances,
        tuning: Some(TuningBody::With(options)),
    };
    let (cocktail, certificate, curves) = match args.server.client()? {
        None if is_external => {
            return Err(Failure::Input(
                "--objective external needs a service to hand out the trials. Give --server."
                    .into(),
            ));
        }
        None => {
            let outcome = local::tune(class, &names, args.threads)?;
            (outcome.cocktail, outcome.certified.certificate().to_json(), outcome.curves)
        }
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
    if !outputs.takes_standard_output {
        output::show(&cocktail, args.json, report::cocktail)?;
    }
    let plot = || {
        if cocktail.recipe.forward().is_none()
            && let Some(search) = engine::plot::splitting_search(&curves, 0, engine::plot::WIDE)
        {
            return search;
        }
        engine::plot::errors(
            &curves.curves,
            cocktail.plotted_to(),
            engine::plot::Axis::Evaluations,
            engine::plot::WIDE,
        )
    };
    args.output.map_or(Ok(()), |path| output::save(&path, &output::pretty(&cocktail)))?;
    args.certificate.map_or(Ok(()), |path| output::save(&path, &certificate))?;
    args.plot.map_or(Ok(()), |path| output::save(&path, &plot()))
}

fn post(client: &Client, class: ClassBody, names: &[String]) -> Outcome<ClassView> {
    // JSON cannot carry a number that is not finite, so those are refused here.
    engine::constants::Declared { mu: class.mu, lipschitz: class.lipschitz }.check()?;
    wire::options::noise(class.noise)?;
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
