//! The same tests on SQLite and, where `COCKTAIL_TEST_POSTGRES` names a server, on Postgres.

use std::time::Duration;

use sqlx::{AssertSqlSafe, Connection};
use store::{ClassRow, Ending, Error, NewInstances, NewTuning, Store};

const LONG: Duration = Duration::from_secs(60);

async fn execute(url: &str, sql: String) {
    sqlx::any::install_default_drivers();
    sqlx::raw_sql(AssertSqlSafe(sql))
        .execute(&mut sqlx::AnyConnection::connect(url).await.unwrap())
        .await
        .unwrap();
}

async fn new_postgres_database() -> String {
    let (server, name) = (
        std::env::var("COCKTAIL_TEST_POSTGRES").unwrap(),
        format!("test_{}", store::new_id().replace('-', "")),
    );
    execute(&server, format!("CREATE DATABASE {name}")).await;
    format!("{}/{name}", server.rsplit_once('/').unwrap().0)
}

macro_rules! on_both {
    ($($test:ident),+) => {
        mod sqlite {
            $(#[tokio::test(flavor = "multi_thread")]
            async fn $test() {
                let folder = tempfile::tempdir().unwrap();
                super::$test(&format!("sqlite://{}/test.db", folder.path().display())).await;
            })+
        }

        mod postgres {
            $(#[tokio::test(flavor = "multi_thread")]
            #[ignore = "needs Postgres"]
            async fn $test() {
                super::$test(&super::new_postgres_database().await).await;
            })+
        }
    };
}

on_both!(
    nothing_lasts_without_a_commit,
    a_tuning_keeps_the_instances_that_it_was_accepted_with,
    a_shared_matrix_lasts_as_long_as_any_of_its_instances,
    each_tuning_is_claimed_once,
    a_late_worker_is_fenced_off,
    deleting_a_class_cancels_its_tunings,
    replicas_may_start_together,
    a_newer_database_is_refused
);

fn instances(bodies: &[&str]) -> Vec<NewInstances> {
    bodies
        .iter()
        .map(|&body| NewInstances { summary: "{}".into(), matrix: None, bodies: vec![body.into()] })
        .collect()
}

/// A class with two instances, and the ids of its tunings.
async fn stocked(store: &Store, tunings: usize) -> (ClassRow, Vec<String>) {
    let (mut session, mut ids) = (store.write().await.unwrap(), Vec::new());
    let mut class = session.insert_class("a'; --", "print", "{}").await.unwrap().unwrap();
    session.add_instances(&mut class, "{}", &instances(&["one", "two {now}"])).await.unwrap();
    for _ in 0..tunings {
        let tuning =
            NewTuning { options: "{}", progress: "{}", external: false, posted_options: None };
        ids.push(session.insert_tuning(&class, tuning).await.unwrap());
    }
    session.commit().await.unwrap();
    (class, ids)
}

async fn end(store: &Store, id: &str, attempt: Option<i64>) -> bool {
    let mut session = store.write().await.unwrap();
    let row = session.tuning(id).await.unwrap().unwrap();
    let ended = session
        .end_tuning(
            &row,
            attempt,
            Ending::Succeeded { cocktail: "c", certificate: "p", curves: "v", progress: "d" },
        )
        .await
        .unwrap();
    session.commit().await.map(|()| ended).unwrap()
}

async fn nothing_lasts_without_a_commit(url: &str) {
    let store = Store::open(url).await.unwrap();
    store.write().await.unwrap().insert_class("dropped", "", "{}").await.unwrap().unwrap();
    let (class, _) = stocked(&store, 0).await;
    assert!(
        store.write().await.unwrap().insert_class(&class.name, "", "{}").await.unwrap().is_none()
    );
    store.close().await;
    let classes =
        Store::open(url).await.unwrap().read().await.unwrap().classes("", 10).await.unwrap();
    assert_eq!(classes.iter().map(|class| &class.name).collect::<Vec<_>>(), [&class.name]);
}

async fn a_tuning_keeps_the_instances_that_it_was_accepted_with(url: &str) {
    let store = Store::open(url).await.unwrap();
    let (mut class, ids) = stocked(&store, 1).await;
    let (accepted, mut session) = (class.version, store.write().await.unwrap());
    let first = session.instances(&class.id, 0, 1).await.unwrap().remove(0);
    session.remove_instance(&mut class, "{}", &first.id).await.unwrap();
    session.add_instances(&mut class, "{}", &instances(&["three"])).await.unwrap();
    session.commit().await.unwrap();
    let bodies = async |version| {
        store.read().await.unwrap().instance_bodies(&class.id, version, 0).await.unwrap()
    };
    assert_eq!(bodies(accepted).await, ["one", "two {now}"]);
    assert_eq!(bodies(class.version).await, ["two {now}", "three"]);
    assert!(end(&store, &ids[0], None).await);
    assert_eq!(bodies(accepted).await, ["two {now}"]);
}

async fn each_tuning_is_claimed_once(url: &str) {
    let store = Store::open(url).await.unwrap();
    let (_, ids) = stocked(&store, 40).await;
    let mut workers = tokio::task::JoinSet::new();
    for _ in 0..4 {
        let replica = Store::open(url).await.unwrap();
        workers.spawn(async move {
            let mut claimed = Vec::new();
            while let Some(claim) = replica.claim(LONG).await.unwrap() {
                claimed.push(claim.id);
            }
            claimed
        });
    }
    let mut claimed = workers.join_all().await.concat();
    claimed.sort();
    assert_eq!(claimed, ids);
}

async fn a_late_worker_is_fenced_off(url: &str) {
    let store = Store::open(url).await.unwrap();
    stocked(&store, 1).await;
    let late = store.claim(Duration::ZERO).await.unwrap().unwrap();
    tokio::time::sleep(Duration::from_millis(20)).await;
    let polite = store.claim(LONG).await.unwrap().unwrap();
    assert_eq!((polite.deaths, store.claim(LONG).await.unwrap()), (1, None));
    assert!(
        !store.heartbeat(&late, LONG, Some("{}")).await.unwrap()
            && store.heartbeat(&polite, LONG, Some("{}")).await.unwrap()
    );
    store.release(&polite).await.unwrap();
    let last = store.claim(LONG).await.unwrap().unwrap();
    assert_eq!(last.deaths, 1);
    for (claim, may_end) in [(&late, false), (&polite, false), (&last, true), (&last, false)] {
        assert_eq!(end(&store, &claim.id, Some(claim.attempt)).await, may_end);
    }
}

async fn deleting_a_class_cancels_its_tunings(url: &str) {
    let store = Store::open(url).await.unwrap();
    let (class, ids) = stocked(&store, 3).await;
    end(&store, &ids[0], None).await;
    let (running, mut session) =
        (store.claim(LONG).await.unwrap().unwrap(), store.write().await.unwrap());
    session.add_winner(&ids[0]).await.unwrap();
    session.delete_class(&class).await.unwrap();
    session.commit().await.unwrap();
    assert!(!store.heartbeat(&running, LONG, Some("{}")).await.unwrap());
    let tunings = store.read().await.unwrap().tunings(&class.id, None, 10).await.unwrap();
    assert_eq!(
        tunings.iter().map(|tuning| &tuning.status).collect::<Vec<_>>(),
        ["cancelled", "cancelled", "succeeded"]
    );
}

async fn replicas_may_start_together(url: &str) {
    let start = async || Store::open(url).await.unwrap().read().await.unwrap().now().await.unwrap();
    let clocks =
        <[i64; 6]>::from(tokio::join!(start(), start(), start(), start(), start(), start()));
    assert!(clocks.into_iter().all(|now| now > 1_700_000_000_000));
}

async fn a_newer_database_is_refused(url: &str) {
    Store::open(url).await.unwrap().close().await;
    let columns = "version, description, success, checksum, execution_time";
    execute(url, format!("INSERT INTO _sqlx_migrations ({columns}) SELECT 9999, description, success, checksum, 0 FROM _sqlx_migrations WHERE version = 1")).await;
    assert!(matches!(Store::open(url).await, Err(Error::Newer(9999))));
}

async fn a_shared_matrix_lasts_as_long_as_any_of_its_instances(url: &str) {
    let store = Store::open(url).await.unwrap();
    let mut session = store.write().await.unwrap();
    let mut class = session.insert_class("a", "print", "{}").await.unwrap().unwrap();
    let shared = NewInstances {
        summary: "{}".into(),
        matrix: Some("M".into()),
        bodies: vec!["p".into(), "q".into()],
    };
    session.add_instances(&mut class, "{}", &[shared]).await.unwrap();
    let rows = session.instances(&class.id, 0, 10).await.unwrap();
    let matrix = rows[1].matrix_id.clone().unwrap();
    assert_eq!(rows[0].matrix_id.as_ref(), Some(&matrix));
    for (row, left) in rows.iter().zip([Some("M"), None]) {
        session.remove_instance(&mut class, "{}", &row.id).await.unwrap();
        assert_eq!(session.matrix_body(&matrix, 0).await.unwrap().as_deref(), left);
    }
}
