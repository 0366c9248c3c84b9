//! Instants, and places in a tenant's history.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const DAY: i64 = 86_400;

/// Milliseconds since the Unix epoch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Timestamp(pub i64);

impl Timestamp {
    pub fn from_seconds(seconds: i64) -> Self {
        Self(seconds.saturating_mul(1000))
    }

    pub fn seconds(self) -> i64 {
        self.0.div_euclid(1000)
    }

    /// The UTC day, counted from the epoch.
    pub fn day(self) -> i64 {
        self.seconds().div_euclid(DAY)
    }

    pub fn plus_seconds(self, seconds: i64) -> Self {
        Self(self.0.saturating_add(seconds.saturating_mul(1000)))
    }

    pub fn plus_days(self, days: i64) -> Self {
        self.plus_seconds(days.saturating_mul(DAY))
    }

    pub fn next_midnight(self) -> Self {
        Self::default().plus_days(self.day() + 1)
    }

    pub fn seconds_until(self, later: Self) -> u32 {
        u32::try_from(later.seconds() - self.seconds()).unwrap_or(0)
    }

    /// For people: `27 December 2026, 14:05 UTC`.
    pub fn in_words(self) -> String {
        self.instant().strftime("%-d %B %Y, %H:%M UTC").to_string()
    }

    fn instant(self) -> jiff::Timestamp {
        jiff::Timestamp::from_millisecond(self.0).unwrap_or(jiff::Timestamp::MAX)
    }
}

impl Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3}", self.instant())
    }
}

impl FromStr for Timestamp {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // An unescaped `+` in a query string arrives as a space.
        let text = if text.contains('T') { text.replace(' ', "+") } else { text.to_owned() };
        text.parse::<jiff::Timestamp>()
            .or_else(|_| format!("{text}T00:00:00Z").parse())
            .map(|instant| Self(instant.as_millisecond()))
            .map_err(|_| "must be a date or an RFC 3339 time, such as 2026-01-31T09:00:00Z")
    }
}

/// A place in a tenant's audit log. Both parts only grow, and `seq` has no gaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub at: Timestamp,
    pub seq: u64,
}

impl Position {
    /// The place after this one. A clock that runs behind cannot reorder the log.
    pub fn next(self, now: Timestamp) -> Self {
        Self { seq: self.seq + 1, ..self.beside(now) }
    }

    /// The place of an entry outside the chain that follows this one.
    pub fn beside(self, now: Timestamp) -> Self {
        Self { at: self.at.max(now), ..self }
    }
}
