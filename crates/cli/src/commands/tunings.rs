//! `cocktail tunings`.

use server::views::{List, ListedTrial, TuningView};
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
    List {
        /// The class's name
        class: String,
    },
    /// Tune a stored class again, without waiting
    Start {
        /// The class's name
        class: String,
        #[command(flatten)]
        options: Box<OptionArgs>,
    },
    /// Show a tuning as it is now
    Show {
        /// The tuning's id
        id: String,
    },
    /// List the trials of a tuning whose objective is external
    Trials {
        /// The tuning's id
        id: String,
    },
    /// Wait for a tuning. Exits with 1 unless it succeeds
    Follow {
        /// The tuning's id
        id: String,
    },
    /// Cancel a tuning
    Cancel {
        /// The tuning's id
        id: String,
    },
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
    report::headed(&["id", "status", "guarantee", "accepted"], tunings.items.iter().map(row))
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
        Action::Trials { id } => {
            let trials: List<ListedTrial> =
                client.get(&format!("/v1/tunings/{}/trials", encoded(&id)))?;
            return output::show(&trials, json, |trials| {
                report::headed(&ListedTrial::HEADINGS, trials.items.iter().map(ListedTrial::cells))
            });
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
