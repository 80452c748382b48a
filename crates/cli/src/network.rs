//! The way to a service: its proxy, and whom to trust for its certificate.

use std::path::Path;

use hyper_util::client::proxy::matcher::Matcher;
use ureq::Proxy;
use ureq::http::Uri;
use ureq::tls::{Certificate, PemItem, RootCerts, parse_pem};

use crate::failure::{Failure, Outcome};

/// Lower case first, as curl has it.
fn variable(name: &str) -> Option<String> {
    [name.to_owned(), name.to_uppercase()]
        .iter()
        .find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
}

/// The one for the URL's own scheme. Loopback never has one.
pub fn proxy(url: &Uri) -> Outcome<Option<Proxy>> {
    let names = [format!("{}_proxy", url.scheme_str().unwrap_or("http")), "all_proxy".to_owned()];
    let (listed, port) = (variable("no_proxy").unwrap_or_default(), url.port_u16());
    let port =
        format!(":{}", port.unwrap_or(if url.scheme_str() == Some("https") { 443 } else { 80 }));
    let hosts: Vec<_> = listed
        .split([',', ' '])
        .map(|own| own.trim_start_matches("*.").trim_end_matches(&port))
        .collect();
    let excepted = hosts.join(",");
    // ureq's own reading of the variables takes any scheme's proxy, and knows no ranges.
    let matcher = Matcher::builder()
        .all("proxy")
        .no(format!("localhost,127.0.0.0/8,::1,0.0.0.0,::,{excepted}"))
        .build();
    let named = names.into_iter().find_map(|name| Some((variable(&name)?, name)));
    let named = named.filter(|_| !hosts.contains(&"*") && matcher.intercept(url).is_some());
    // The value may hold a password.
    let wrong = |name| {
        Failure::Input(format!(
            "The variable {name} is no proxy's URL. Correct it, or list the service in no_proxy."
        ))
    };
    named.map(|(value, name)| Proxy::new(&value).map_err(|_| wrong(name))).transpose()
}

/// The system's CAs, or those of SSL_CERT_FILE and SSL_CERT_DIR, and those of `file`. With none, Mozilla's.
pub fn roots(file: Option<&Path>) -> Outcome<RootCerts> {
    let system = rustls_native_certs::load_native_certs();
    let mut roots: Vec<_> =
        system.certs.iter().map(|own| Certificate::from_der(own).to_owned()).collect();
    if roots.is_empty()
        && ["SSL_CERT_FILE", "SSL_CERT_DIR"]
            .iter()
            .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()))
    {
        return Err(Failure::Input(
            "SSL_CERT_FILE or SSL_CERT_DIR holds no certificate. Name a PEM file, or unset it."
                .into(),
        ));
    }
    if let Some(path) = file {
        let wrong = |cause: String| {
            Failure::Input(format!("--ca-file {} {cause}. Name a PEM file.", path.display()))
        };
        let (text, before) = (
            std::fs::read(path).map_err(|error| wrong(format!("cannot be read: {error}")))?,
            roots.len(),
        );
        roots.extend(parse_pem(&text).filter_map(|item| {
            if let Ok(PemItem::Certificate(own)) = item { Some(own) } else { None }
        }));
        if roots.len() == before {
            return Err(wrong("holds no certificate".into()));
        }
    }
    Ok(if roots.is_empty() { RootCerts::WebPki } else { RootCerts::new_with_certs(&roots) })
}
