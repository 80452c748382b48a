//! The way to a service: its proxy, and whom to trust for its certificate.

use std::net::IpAddr;
use std::path::Path;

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

/// Whether an `entry` of no_proxy covers a host: by a domain, an address or a range, with any port.
fn covers(entry: &str, host: &str, port: u16) -> bool {
    let bits = |address: IpAddr| match address {
        IpAddr::V4(address) => (u128::from(address.to_bits()), 32u32),
        IpAddr::V6(address) => (address.to_bits(), 128),
    };
    if let Some((network, length)) = entry.split_once('/') {
        let (Ok(network), Ok(own), Ok(length)) =
            (network.parse().map(bits), host.parse().map(bits), length.parse())
        else {
            return false;
        };
        return network.1 == own.1
            && (network.0 ^ own.0).checked_shr(own.1.saturating_sub(length)).unwrap_or(0) == 0;
    }
    let name = entry
        .strip_suffix(&format!(":{port}"))
        .filter(|_| entry.parse::<IpAddr>().is_err())
        .unwrap_or(entry);
    let name = name.trim_matches(['[', ']']).trim_start_matches(['*', '.']);
    entry == "*" || host == name || (!name.is_empty() && host.ends_with(&format!(".{name}")))
}

/// The one for the URL's own scheme. Loopback never has one.
pub fn proxy(url: &Uri) -> Outcome<Option<Proxy>> {
    let (scheme, host) =
        (url.scheme_str().unwrap_or("http"), url.host().unwrap_or("").to_lowercase());
    let (host, port) = (
        host.trim_matches(['[', ']', '.']),
        url.port_u16().unwrap_or(if scheme == "https" { 443 } else { 80 }),
    );
    let is_local =
        |address: IpAddr| address.to_canonical().is_loopback() || address.is_unspecified();
    let excepted = variable("no_proxy").unwrap_or_default().to_lowercase();
    if host.parse().is_ok_and(is_local)
        || ["localhost"]
            .into_iter()
            .chain(excepted.split([',', ' ']))
            .any(|entry| covers(entry, host, port))
    {
        return Ok(None);
    }
    let named = [format!("{scheme}_proxy"), "all_proxy".to_owned()]
        .into_iter()
        .find_map(|name| Some((variable(&name)?, name)));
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
