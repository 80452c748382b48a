//! `cocktail certify`.

use std::path::PathBuf;

use engine::certify::Question;
use wire::certify::{Answer, CertifyBody, Method, Verdict};
use wire::names::{Assume, Kind, ScalingChoice, Scheme};
use wire::{Fault, options};

use crate::failure::{Failure, Outcome};
use crate::input::word;
use crate::output::{self, Outputs};
use crate::{remote, report};

macro_rules! parameter_args {
    ($($name:ident $help:literal)+) => {
        #[derive(clap::Args)]
        #[command(next_help_heading = "Parameters (0 if left out; t1 to t9 are for --scheme nine)")]
        struct ParameterArgs {
            $(#[arg(long, value_name = "NUMBER", help = $help)] $name: Option<f64>,)+
        }

        impl ParameterArgs {
            fn given(&self) -> impl Iterator<Item = (&'static str, f64)> {
                [$((stringify!($name), self.$name)),+].into_iter().filter_map(|(name, value)| Some((name, value?)))
            }
        }
    };
}
parameter_args!(
    alpha "The step along F at the extra point h"
    beta "How far h looks ahead along the momentum"
    gamma "The momentum"
    eta "The step along F that leads to h, as in extragradient"
    tau "The optimism: the step along the change in F"
    t1 "The weight of x in y, which is 1 - t2"
    t2 "The weight of v in y"
    t3 "The step from y to z, times L"
    t4 "The step along F(z), times L"
    t5 "The step along F(z) - F(y), times L"
    t6 "The weight of z - y in the next x"
    t7 "The weight of v in the next v, which is 1 - t8"
    t8 "The weight of y in the next v"
    t9 "The step of v along F(y)"
);

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// Strong monotonicity: <F(x) - F(y), x - y> >= mu |x - y|^2
    #[arg(long, required_unless_present_any = ["class", "contraction"])]
    mu: Option<f64>,
    /// L: |F(x) - F(y)| <= L |x - y|
    #[arg(long, required_unless_present_any = ["class", "contraction"])]
    lipschitz: Option<f64>,
    /// minimization says that F is a gradient [default: monotone]
    #[arg(long, value_parser = word!(Kind))]
    kind: Option<Kind>,
    /// Prove the rate on any closed convex set
    #[arg(long, num_args = 0..=1, default_missing_value = "true")]
    constrained: Option<bool>,
    /// A class on the service, in place of the four flags above
    #[arg(long, value_name = "NAME")]
    class: Option<String>,
    /// In place of those: the tuple runs on a splitting's residual G, and s - 2G(s) contracts by this factor
    #[arg(long, value_name = "C")]
    contraction: Option<f64>,
    /// Which proofs to try [default: the best proof of all]
    #[arg(long, value_parser = word!(Method))]
    method: Option<Method>,
    /// Whether the extra point is projected (five) or not, or the nine-parameter scheme [default: five]
    #[arg(long, value_parser = word!(Scheme))]
    scheme: Option<Scheme>,
    /// The relative distance that the promise is for [default: 1e-6]
    #[arg(long)]
    tolerance: Option<f64>,
    /// The newest format that the certificate's reader knows [default: any]
    #[arg(long, value_name = "NUMBER")]
    format: Option<u64>,
    /// With --class: whether the proof may use its instances' shape [default: constants]
    #[arg(long, value_parser = word!(Assume))]
    assume: Option<Assume>,
    /// With --class: the parameters are then the scaled operator's [default: none]
    #[arg(long, value_parser = word!(ScalingChoice))]
    scaling: Option<ScalingChoice>,
    /// Cuts that an affine operator meets, as JSON: [[a, Re b, Im b, c], ...]
    #[arg(long, value_name = "CUTS")]
    shape: Option<String>,
    /// The root mean square of an evaluation's error, whose mean is 0 [default: 0, or the class's]
    #[arg(long)]
    noise: Option<f64>,
    /// Print what the route answers
    #[arg(long)]
    json: bool,
    /// Save that answer
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Save the certificate alone
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    server: remote::Flags,
    #[command(flatten)]
    parameters: ParameterArgs,
}

pub fn run(args: &Args) -> Outcome {
    let outputs = Outputs::new(&[&args.output, &args.certificate])?;
    args.server.spare_from(&outputs)?;
    if let Some((name, value)) = args.parameters.given().find(|(_, value)| !value.is_finite()) {
        return Err(Fault::wrong(name, format!("is {value}. Give a finite number.")).into());
    }
    // JSON would turn one that is not finite into null.
    options::ranged("contraction", args.contraction, |_| true, "above 0 and below 1")?;
    let &Args { mu, lipschitz, kind, constrained, method, scheme, format, assume, scaling, .. } =
        args;
    let shape = args.shape.as_ref().map(|cuts| wire::json::parse(cuts.as_bytes())).transpose();
    let (class, tolerance) = (args.class.clone(), Some(options::tolerance(args.tolerance)?));
    let body = CertifyBody {
        class,
        mu,
        lipschitz,
        contraction: args.contraction,
        kind,
        constrained,
        method,
        scheme,
        tolerance,
        format,
        assume,
        scaling,
        shape: shape.map_err(|fault: Fault| fault.within("shape"))?,
        noise: options::noise(args.noise).map(|_| args.noise)?,
        parameters: args.parameters.given().collect(),
    };
    let answer: Answer = match body.class {
        Some(_) => args.server.or_local()?.post("/v1/certify", &body)?,
        None => Question::new(&body, None)?.answer(),
    };
    if !outputs.takes_standard_output {
        output::show(&answer, args.json, report::verdict)?;
    }
    args.output.iter().try_for_each(|path| output::save(path, &output::pretty(&answer)))?;
    args.certificate
        .iter()
        .zip(&answer.certificate)
        .try_for_each(|(path, certificate)| output::save(path, certificate.get()))?;
    if answer.verdict == Verdict::Certified { Ok(()) } else { Err(Failure::No) }
}
