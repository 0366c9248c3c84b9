//! Short texts that people type, parsed into types that cannot be wrong.

use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::limits;

/// Declares a checked string. Stored values are trusted: a stricter check must not lock out old data.
macro_rules! checked_text {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
        #[serde(transparent)]
        pub struct $name(String);

        impl $name {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.0)
            }
        }
    };
}
pub(crate) use checked_text;

/// Declares an enum of words that requests spell in any case. The first spelling is the one printed.
#[macro_export]
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident = $word:literal $(| $alias:literal)*),* $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($(#[$about])* #[serde(rename = $word)] $variant),*
        }

        impl $name {
            pub const WORDS: &[&str] = &[$($word),*];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word),*
                }
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> std::result::Result<Self, String> {
                match text.trim().to_ascii_lowercase().as_str() {
                    $($word $(| $alias)* => Ok(Self::$variant),)*
                    _ => Err(format!("must be one of: {}", Self::WORDS.join(", "))),
                }
            }
        }
    };
}
pub use words;

/// Control characters, and the ones that break a line or reorder the text around them.
fn is_disruptive(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn at_most(chars: usize, text: &str) -> Result<String, String> {
    if text.chars().count() > chars {
        return Err(format!("must be at most {chars} characters"));
    }
    Ok(text.to_owned())
}

checked_text! {
    /// One line of up to 200 characters.
    Name
}

impl Name {
    /// Makes what it can of text that the caller cannot correct, such as a token's claim.
    pub fn salvage(text: &str) -> Option<Self> {
        let clean = text.trim().chars().map(|c| if is_disruptive(c) { ' ' } else { c });
        clean.take(limits::NAME_CHARS).collect::<String>().parse().ok()
    }

    pub fn matches(&self, other: &Self) -> bool {
        self.0.to_lowercase() == other.0.to_lowercase()
    }
}

impl FromStr for Name {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if text.is_empty() {
            return Err("must not be empty".into());
        }
        if text.contains(is_disruptive) {
            return Err("must be one line, without control characters".into());
        }
        at_most(limits::NAME_CHARS, text).map(Self)
    }
}

checked_text! {
    /// Free text of up to 500 characters.
    Message
}

impl FromStr for Message {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().replace("\r\n", "\n");
        if text.contains(|c| is_disruptive(c) && !matches!(c, '\n' | '\t')) {
            return Err("must not contain control characters".into());
        }
        at_most(limits::MESSAGE_CHARS, &text).map(Self)
    }
}

const HANDLE_CHARS: usize = 64;

fn handle(text: &str, punctuation: &str) -> Result<String, String> {
    let text = text.trim().to_ascii_lowercase();
    let plain = |c: char| c.is_ascii_alphanumeric();
    if !text.starts_with(plain) || !text.chars().all(|c| plain(c) || punctuation.contains(c)) {
        return Err(format!(
            "must start with a letter or digit and hold only a-z, 0-9 and the characters {punctuation}"
        ));
    }
    at_most(HANDLE_CHARS, &text)
}

checked_text! {
    /// A URL-safe name that stands in for a space's id.
    Slug
}

impl FromStr for Slug {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let slug = handle(text, "-_")?;
        if slug.parse::<uuid::Uuid>().is_ok() {
            return Err("must not look like an id".into());
        }
        Ok(Self(slug))
    }
}

checked_text! {
    /// An account's unique handle.
    Username
}

impl Username {
    const PUNCTUATION: &str = "-_.";

    /// The nearest username to a claim or an address.
    pub fn suggested_by(hint: &str) -> Self {
        let stem = hint.split('@').next().unwrap_or_default();
        let kept =
            stem.chars().filter(|c| c.is_ascii_alphanumeric() || Self::PUNCTUATION.contains(*c));
        let kept = kept.skip_while(|c| !c.is_ascii_alphanumeric()).take(HANDLE_CHARS - 8);
        kept.collect::<String>().parse().unwrap_or_else(|_| Self("user".into()))
    }

    pub fn with_random_suffix(&self) -> Self {
        Self(format!("{}-{}", self.0, rand::random_range(100_000..1_000_000)))
    }
}

impl FromStr for Username {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        handle(text.trim().trim_start_matches('@'), Self::PUNCTUATION).map(Self)
    }
}

checked_text! {
    /// An `http` or `https` address.
    WebUrl
}

impl FromStr for WebUrl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match url::Url::parse(text.trim()) {
            Ok(url) if matches!(url.scheme(), "http" | "https") => {
                at_most(limits::URL_BYTES, url.as_str()).map(Self)
            }
            _ => Err("must be an http or https URL".into()),
        }
    }
}

/// Checks a number from a request against its range.
pub fn within(name: &str, value: i64, range: RangeInclusive<i64>) -> Result<u32> {
    let problem = || format!("must be from {} to {}", range.start(), range.end());
    let fitting = u32::try_from(value).ok().filter(|_| range.contains(&value));
    fitting.ok_or_else(|| Error::invalid(name, problem()))
}
