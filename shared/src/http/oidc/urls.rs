//! Which of an issuer's URLs can be trusted.

use url::{Host, Url};

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// Keys fetched in the clear could be anybody's.
pub fn is_trustworthy(url: &str) -> bool {
    url.parse().is_ok_and(|url: Url| {
        url.scheme() == "https" || (url.scheme() == "http" && is_loopback(&url))
    })
}
