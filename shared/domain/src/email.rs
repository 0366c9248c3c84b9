//! Email addresses, as people type them.

use std::str::FromStr;

use email_address::{EmailAddress, Options};

use crate::secret::Digest;
use crate::text::checked_text;

checked_text! {
    /// An address in lower case, with its domain in Punycode.
    Email
}

impl Email {
    /// Stands for the address where the address itself should not be kept.
    pub fn digest(&self) -> Digest {
        Digest::of(&[b"address", self.0.as_bytes()])
    }

    /// Whether `text` has no display name and no `mailto:`. An issuer that vouches for more than an
    /// address has not vouched for the address inside it.
    pub fn is_bare(text: &str) -> bool {
        !text.contains(['<', ':'])
    }

    /// Enough for its owner to recognize: `a***@example.com`.
    pub fn masked(&self) -> String {
        let (local, domain) = self.0.split_once('@').unwrap_or_default();
        format!("{}***@{domain}", local.get(..1).filter(|_| local.len() > 1).unwrap_or_default())
    }
}

impl FromStr for Email {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const MALFORMED: &str = "must be one email address, such as name@example.com";
        let address = without_display_name(text.trim()).ok_or(MALFORMED)?;
        let (local, domain) = address.split_once('@').ok_or(MALFORMED)?;
        if !local.is_ascii() {
            return Err("must be ASCII before the @, or mail cannot be delivered to it");
        }
        let domain = idna::domain_to_ascii_strict(domain).map_err(|_| MALFORMED)?;
        let local = local.to_ascii_lowercase();
        let address = format!("{}@{domain}", local.strip_prefix("mailto:").unwrap_or(&local));
        let options =
            Options::default().with_required_tld().without_display_text().without_domain_literal();
        let valid = EmailAddress::parse_with_options(&address, options).is_ok();
        let numeric_tld = domain.rsplit('.').next().is_some_and(|tld| tld.parse::<u64>().is_ok());
        if !valid || numeric_tld || address.len() > 254 || address.contains('"') {
            return Err(MALFORMED);
        }
        Ok(Self(address))
    }
}

/// Takes the address out of `Name <address>`. A list of addresses is refused, not cut to its last.
fn without_display_name(text: &str) -> Option<&str> {
    let Some((name, rest)) = text.rsplit_once('<') else { return Some(text) };
    let address = rest.strip_suffix('>')?.trim();
    let name = name.trim();
    let quoted = name.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
    let is_one_name = quoted.is_some_and(|name| !name.contains('"'))
        || !name.contains(['@', '<', '>'])
        || name.eq_ignore_ascii_case(address);
    (is_one_name && !name.contains(char::is_control)).then_some(address)
}
