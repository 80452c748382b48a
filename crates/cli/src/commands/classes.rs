//! `cocktail classes`.

use std::path::PathBuf;

use engine::files::blame_file;
use server::views::{ClassView, List, UploadView};
use ureq::http::Method;
use wire::Fault;

use crate::failure::{Failure, Outcome};
use crate::input::{FileArgs, Input};
use crate::remote::{Client, encoded};
use crate::{output, report};

#[derive(clap::Subcommand)]
pub enum Action {
    /// List the classes
    List,
    /// Show a class and its cocktail
    Show {
        /// The class's name
        name: String,
    },
    /// Delete a class, and cancel its tunings
    Delete {
        /// The class's name
        name: String,
    },
    /// Add instances from files. No tuning is started
    #[command(allow_negative_numbers = true)]
    Add {
        /// The class's name
        name: String,
        /// Instances as JSON, or matrices, programs, tables, or a folder of them
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        reading: Box<FileArgs>,
    },
}

pub fn path(name: &str) -> String {
    format!("/v1/classes/{}", encoded(name))
}

/// Names the file where the service names an instance by its place.
pub fn blame(failure: Failure, names: &[String]) -> Failure {
    match &failure {
        Failure::Input(detail) => detail
            .split_once(' ')
            .map(|(member, cause)| blame_file(Fault::wrong(member, cause), names).into())
            .unwrap_or(failure),
        Failure::Work(_) | Failure::No => failure,
    }
}

fn listing(classes: &List<ClassView>) -> String {
    let row = |class: &ClassView| {
        let (kappa, status) =
            (class.kappa(4), class.tuning.as_ref().map_or("none", |tuning| tuning.status.word()));
        vec![
            class.name.clone(),
            class.kind.to_string(),
            class.set.r#type.to_string(),
            class.instance_count.to_string(),
            kappa,
            status.to_owned(),
        ]
    };
    let head =
        ["name", "kind", "set", "instances", "kappa", "latest tuning"].map(str::to_owned).to_vec();
    report::table(&[head].into_iter().chain(classes.items.iter().map(row)).collect::<Vec<_>>())
}

pub fn run(action: Action, client: &Client, json: bool) -> Outcome {
    match action {
        Action::List => output::show(&client.list("/v1/classes")?, json, listing),
        Action::Show { name } => output::show(&client.get(&path(&name))?, json, report::class),
        Action::Delete { name } => client
            .text(Method::DELETE, &path(&name), "")
            .map(|_| output::note(&format!("deleted {name}"))),
        Action::Add { name, files, reading } => {
            let Input { class, loaded, .. } =
                reading.load(&files, (None, false), &output::Outputs::default())?;
            let posted = client
                .post(&format!("{}/instances", path(&name)), &class.instances.unwrap_or_default());
            let upload: UploadView = posted.map_err(|failure| blame(failure, &loaded.names))?;
            output::warn(&upload.class.warnings);
            output::show(&upload, json, |upload| {
                report::facts([("added", upload.items.len().to_string())])
                    + &report::class(&upload.class)
            })
        }
    }
}
