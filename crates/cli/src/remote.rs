//! A client for the service.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use backon::{BlockingRetryable, ExponentialBuilder};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use server::views::{List, ProblemView, TuningView};
use ureq::http::{Method, Request, Uri};
use ureq::tls::TlsConfig;
use ureq::{Agent, Proxy};
use wire::json::clip;

use crate::bar::Bar;
use crate::failure::{Failure, Outcome};
use crate::interrupt::on_ctrl_c;
use crate::network;
use crate::output::{Outputs, note};

const RETRIES: usize = 3;
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// A body above this waits to hear that it is wanted. No service has a lower limit.
const LARGE_BODY: usize = 1 << 20;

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
    /// A PEM file of CAs to trust, beside the system's or those of SSL_CERT_FILE
    #[arg(long, env = "COCKTAIL_CA_FILE", value_name = "FILE", global = true)]
    ca_file: Option<PathBuf>,
}

impl Flags {
    /// The service, if one is named.
    pub fn client(&self) -> Outcome<Option<Client>> {
        self.server
            .as_deref()
            .filter(|url| !url.is_empty())
            .map(|url| self.connect(url))
            .transpose()
    }

    pub fn spare_from(&self, outputs: &Outputs) -> Outcome {
        self.ca_file.iter().try_for_each(|path| outputs.spare(path))
    }

    pub fn or_local(&self) -> Outcome<Client> {
        self.client()?.map_or_else(|| self.connect("http://127.0.0.1:8080"), Ok)
    }

    fn connect(&self, url: &str) -> Outcome<Client> {
        let base = format!(
            "{}{}",
            if url.contains("://") { "" } else { "http://" },
            url.trim_end_matches('/')
        );
        let parsed: Uri = base.parse().map_err(|_| {
            Failure::Input("--server is no URL. Give one such as http://127.0.0.1:8080.".into())
        })?;
        let mut tls = TlsConfig::builder();
        if parsed.scheme_str() == Some("https") {
            tls = tls.root_certs(network::roots(self.ca_file.as_deref())?);
        }
        let token = self.token.clone().filter(|token| !token.is_empty());
        Ok(Client { agent: agent(network::proxy(&parsed)?, tls.build()), base, token })
    }
}

fn agent(proxy: Option<Proxy>, tls: TlsConfig) -> Agent {
    // It fails only if a provider is installed already.
    #[expect(deprecated, reason = "sqlx uses ring too, and the other provider is a long C build")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let seconds = |count| Some(Duration::from_secs(count));
    let config = Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(proxy)
        .tls_config(tls);
    config
        .timeout_connect(seconds(10))
        .timeout_await_100(seconds(10))
        .timeout_recv_response(seconds(600))
        .build()
        .into()
}

struct Reply {
    status: u16,
    text: String,
    retry_after: Option<Duration>,
}

/// Seconds, or a date.
fn retry_after(value: &str) -> Option<Duration> {
    let until = || {
        Some(
            httpdate::parse_http_date(value)
                .ok()?
                .duration_since(SystemTime::now())
                .unwrap_or_default(),
        )
    };
    value.trim().parse().ok().map(Duration::from_secs).or_else(until)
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
    /// For a service on this machine.
    pub fn direct(address: SocketAddr) -> Self {
        Self {
            agent: agent(None, TlsConfig::default()),
            base: format!("http://{address}"),
            token: None,
        }
    }

    /// The status of one attempt to get `path`.
    pub fn status(&self, path: &str) -> Result<u16, ureq::Error> {
        self.send(&Method::GET, path, "", "", false).map(|reply| reply.status)
    }

    /// With `asks_first`, the body waits to hear that it is wanted.
    fn send(
        &self,
        method: &Method,
        path: &str,
        body: &str,
        key: &str,
        asks_first: bool,
    ) -> Result<Reply, ureq::Error> {
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.base))
            .header("idempotency-key", key);
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        if asks_first {
            request = request.header("expect", "100-continue");
        }
        let mut response = match body {
            "" if method != Method::POST => self.agent.run(request.body(())?)?,
            _ => self.agent.run(request.header("content-type", "application/json").body(body)?)?,
        };
        Ok(Reply {
            status: response.status().as_u16(),
            retry_after: response
                .headers()
                .get("retry-after")
                .and_then(|value| retry_after(value.to_str().ok()?)),
            text: match response.body_mut().with_config().limit(1 << 30).read_to_string() {
                // A proxy that refuses a request may hang up rudely, and its status still stands.
                Err(_) if response.status().is_client_error() => String::new(),
                text => text?,
            },
        })
    }

    /// Repeats a request, under one idempotency key, while the service is away or busy.
    pub fn text(&self, method: Method, path: &str, body: &str) -> Outcome<String> {
        let (key, mut asks_first) = (store::new_id(), body.len() > LARGE_BODY);
        let attempt = || match self.send(&method, path, body, &key, asks_first) {
            Ok(reply) if !matches!(reply.status, 429 | 502..=504) => Ok(Ok(reply)),
            // ureq reads an early refusal only once the peer hangs up, and loses it if that is abrupt.
            answer => {
                asks_first &= answer.is_ok();
                Err(answer)
            }
        };
        let pauses = ExponentialBuilder::new()
            .with_min_delay(Duration::from_millis(300))
            .with_max_times(RETRIES)
            .with_jitter();
        let may_pass = |answer: &Result<Reply, ureq::Error>| match answer {
            // That is how a refused certificate arrives, and it will not change.
            Err(ureq::Error::Io(error)) => error.kind() != std::io::ErrorKind::InvalidData,
            answer => matches!(answer, Ok(_) | Err(ureq::Error::ConnectionFailed)),
        };
        let as_asked = |answer: &Result<Reply, ureq::Error>, pause: Duration| {
            let asked = answer.as_ref().ok().and_then(|reply| reply.retry_after);
            std::thread::sleep(asked.unwrap_or_default().min(LONGEST_PAUSE).saturating_sub(pause));
        };
        let answer = attempt
            .retry(pauses)
            .when(may_pass)
            .notify(as_asked)
            .call()
            .unwrap_or_else(|last| last);
        let shown = self.base.rsplit('@').next().unwrap_or_default();
        let unreached = |error: ureq::Error| {
            let remedy = match error.to_string() {
                cause if cause.contains("certificate") => {
                    "If it has a private CA, give --ca-file or SSL_CERT_FILE"
                }
                _ if self.agent.config().proxy().is_some() => {
                    "Check --server, and that the proxy allows CONNECT to its port, or list the service in no_proxy"
                }
                _ => "Check --server, and that cocktail serve is running",
            };
            Failure::Input(format!("The service at {shown} cannot be reached: {error}. {remedy}."))
        };
        let Reply { status, text, .. } = answer.map_err(unreached)?;
        let detail = match (status, serde_json::from_str::<ProblemView>(&text)) {
            (200..300, _) => return Ok(text),
            (_, Ok(problem)) => problem.detail,
            (413, Err(_)) => format!(
                "A proxy at {shown} refuses so large a request (413). Raise its limit, which in nginx is client_max_body_size."
            ),
            (_, Err(_)) => format!("{shown} answered with status {status}. Check --server."),
        };
        Err(if status < 500 && status != 429 {
            Failure::Input(detail)
        } else {
            Failure::Work(detail)
        })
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

    /// Every page of a list. What cannot be read is left out, with a warning.
    pub fn list<T: DeserializeOwned>(&self, path: &str) -> Outcome<List<T>> {
        let (mut all, mut query) = (List::default(), String::new());
        loop {
            let page: List<Box<RawValue>> = self.get(&format!("{path}{query}"))?;
            for item in page.items {
                match serde_json::from_str(item.get()) {
                    Ok(item) => all.items.push(item),
                    Err(error) => note(&format!(
                        "warning: An item is not understood, and was left out ({error}): {}",
                        clip(item.get())
                    )),
                }
            }
            page.unreadable.iter().for_each(|row| note(&format!("warning: {}", row.detail)));
            all.unreadable.extend(page.unreadable);
            let Some(cursor) = page.next else { return Ok(all) };
            query = format!("?cursor={}", encoded(&cursor));
        }
    }

    /// Shows a tuning's progress until it has ended.
    pub fn follow(&self, id: &str) -> Outcome<TuningView> {
        let shown = encoded(id);
        on_ctrl_c(move || {
            Some(format!(
                "The tuning goes on at the service. Follow it with cocktail tunings follow {shown}, or stop it with cocktail tunings cancel {shown}."
            ))
        });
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
