//! `cocktail tunings`.

use server::views::{List, TuningView};
use wire::names::Status;
use wire::options::OptionsBody;

use super::classes::path;
use super::tune::OptionArgs;
use crate::failure::{Failure, Outcome};
use crate::remote::{Client, encoded};
use crate::{output, report};

#[derive(clap::Subcommand)]
pub enum Action {
    /// List a class's tunings, newest first
    List { class: String },
    /// Tune a stored class again, without waiting
    Start {
        class: String,
        #[command(flatten)]
        options: Box<OptionArgs>,
    },
    /// Show a tuning as it is now
    Show { id: String },
    /// Wait for a tuning. Exits with 1 unless it succeeds
    Follow { id: String },
    /// Cancel a tuning
    Cancel { id: String },
}

fn listing(tunings: &List<TuningView>) -> String {
    let row = |one: &TuningView| {
        vec![
            one.id.clone(),
            one.status.to_string(),
            one.options.guarantee.to_string(),
            one.created_at.clone(),
        ]
    };
    let head = ["id", "status", "guarantee", "accepted"].map(str::to_owned).to_vec();
    report::table(&[head].into_iter().chain(tunings.items.iter().map(row)).collect::<Vec<_>>())
}

pub fn run(action: Action, client: &Client, json: bool) -> Outcome {
    let must_succeed = matches!(action, Action::Follow { .. });
    let tuning: TuningView = match action {
        Action::List { class } => {
            return output::show(
                &client.list(&format!("{}/tunings", path(&class)))?,
                json,
                listing,
            );
        }
        Action::Start { class, options } => client.post(
            &format!("{}/tunings?wait=0", path(&class)),
            &options.over(OptionsBody::default())?,
        )?,
        Action::Show { id } => client.get(&format!("/v1/tunings/{}", encoded(&id)))?,
        Action::Follow { id } => client.follow(&id)?,
        Action::Cancel { id } => {
            client.post(&format!("/v1/tunings/{}/cancel", encoded(&id)), &serde_json::Map::new())?
        }
    };
    output::show(&tuning, json, report::tuning)?;
    if must_succeed && tuning.status != Status::Succeeded { Err(Failure::No) } else { Ok(()) }
}
