//! A client for the service.

use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use serde::de::DeserializeOwned;
use server::views::{List, ProblemView, TuningView};
use ureq::Agent;
use ureq::http::{Method, Request};

use crate::failure::{Failure, Outcome};
use crate::output::Bar;

const ATTEMPTS: u32 = 4;

#[derive(clap::Args)]
pub struct Flags {
    /// The service, such as http://127.0.0.1:8080
    #[arg(
        long,
        env = "COCKTAIL_SERVER",
        value_name = "URL",
        global = true,
        hide_env_values = true
    )]
    server: Option<String>,
    /// The service's bearer token
    #[arg(long, env = "COCKTAIL_TOKEN", global = true, hide_env_values = true)]
    token: Option<String>,
}

impl Flags {
    /// The service, if one is named.
    pub fn client(&self) -> Option<Client> {
        Some(Client::new(self.server.as_deref().filter(|url| !url.is_empty())?, self.token.clone()))
    }

    pub fn or_local(&self) -> Client {
        self.client().unwrap_or_else(|| Client::new("http://127.0.0.1:8080", self.token.clone()))
    }
}

pub struct Client {
    agent: Agent,
    base: String,
    token: Option<String>,
}

/// `text` as one step of a path, or one value of a query.
pub fn encoded(text: &str) -> String {
    // A dot is encoded too, so that no name can be taken for a step up.
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');
    utf8_percent_encode(text, RESERVED).to_string()
}

impl Client {
    pub fn new(url: &str, token: Option<String>) -> Self {
        // It fails only if a provider is installed already.
        #[expect(
            deprecated,
            reason = "sqlx uses ring too, and the other provider is a long C build"
        )]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let base = format!(
            "{}{}",
            if url.contains("://") { "" } else { "http://" },
            url.trim_end_matches('/')
        );
        let mut config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_connect(Some(Duration::from_secs(10)));
        if ["://127.", "://localhost", "://[::1]"].iter().any(|loopback| base.contains(loopback)) {
            config = config.proxy(None);
        }
        Self {
            agent: config.timeout_recv_response(Some(Duration::from_secs(600))).build().into(),
            base,
            token: token.filter(|token| !token.is_empty()),
        }
    }

    /// One attempt: the status and the text.
    pub fn send(
        &self,
        method: &Method,
        path: &str,
        body: &str,
        key: &str,
    ) -> Result<(u16, String), ureq::Error> {
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.base))
            .header("idempotency-key", key);
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let mut response = match body {
            "" if method != Method::POST => self.agent.run(request.body(())?)?,
            _ => self.agent.run(request.header("content-type", "application/json").body(body)?)?,
        };
        Ok((
            response.status().as_u16(),
            response.body_mut().with_config().limit(1 << 30).read_to_string()?,
        ))
    }

    /// Repeats a request, under one idempotency key, while the service is away or busy.
    pub fn text(&self, method: Method, path: &str, body: &str) -> Outcome<String> {
        let (key, mut attempt) = (store::new_id(), 0);
        let answer = loop {
            let answer = self.send(&method, path, body, &key);
            attempt += 1;
            if attempt == ATTEMPTS
                || !matches!(
                    answer,
                    Err(ureq::Error::Io(_) | ureq::Error::ConnectionFailed)
                        | Ok((429 | 502..=504, _))
                )
            {
                break answer;
            }
            std::thread::sleep(Duration::from_millis(150 << attempt));
        };
        let shown = self.base.rsplit('@').next().unwrap_or_default();
        match answer.map_err(|error| Failure::Input(format!("The service at {shown} cannot be reached: {error}. Check --server, and that cocktail serve is running.")))? {
            (200..300, text) => Ok(text),
            (status, text) => {
                let detail = serde_json::from_str::<ProblemView>(&text).map_or_else(|_| format!("{shown} answered with status {status}. Check --server."), |problem| problem.detail);
                Err(if status < 500 && status != 429 { Failure::Input(detail) } else { Failure::Work(detail) })
            }
        }
    }

    fn parsed<T: DeserializeOwned>(&self, method: Method, path: &str, body: &str) -> Outcome<T> {
        serde_json::from_str(&self.text(method, path, body)?).map_err(|error| Failure::Work(format!("The service's answer is not understood: {error}. Check --server, and the two versions.")))
    }

    pub fn get<T: DeserializeOwned>(&self, path: &str) -> Outcome<T> {
        self.parsed(Method::GET, path, "")
    }

    pub fn post<T: DeserializeOwned>(&self, path: &str, body: &impl Serialize) -> Outcome<T> {
        self.parsed(Method::POST, path, &wire::json::text(body))
    }

    /// Every page of a list.
    pub fn list<T: DeserializeOwned>(&self, path: &str) -> Outcome<List<T>> {
        let mut all: List<T> = self.get(path)?;
        while let Some(cursor) = all.next.take() {
            let page: List<T> = self.get(&format!("{path}?cursor={}", encoded(&cursor)))?;
            all.items.extend(page.items);
            all.next = page.next;
        }
        Ok(all)
    }

    /// Shows a tuning's progress until it has ended.
    pub fn follow(&self, id: &str) -> Outcome<TuningView> {
        let bar = Bar::new();
        loop {
            let tuning: TuningView = self.get(&format!("/v1/tunings/{}?wait=0.5", encoded(id)))?;
            if tuning.status.has_ended() {
                return Ok(tuning);
            }
            bar.update(&tuning.progress);
        }
    }
}
