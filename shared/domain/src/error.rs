//! The one error type. `detail` is for the caller; `cause` is for the log alone.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The stable name of a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    BadRequest,
    InvalidValue,
    Unauthenticated,
    Forbidden,
    Suspended,
    LastOwner,
    UseLeave,
    WrongAccount,
    EmailUnverified,
    MfaRequired,
    OutsideDomains,
    PersonalOrganization,
    NotFound,
    MethodNotAllowed,
    AlreadyMember,
    AlreadyInvited,
    SlugTaken,
    NameTaken,
    UsernameTaken,
    DomainTaken,
    DomainUnproved,
    SeatsFull,
    RoleInUse,
    NotPending,
    LimitReached,
    IdempotencyKeyReused,
    InvitationExpired,
    InvitationRevoked,
    InvitationUsedUp,
    InvitationVoid,
    TooLarge,
    RateLimited,
    /// Another write got there first. The commit path retries on this.
    Contended,
    Unavailable,
    Internal,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Error {
    pub code: Code,
    pub detail: String,
    pub field: Option<String>,
    pub retry_after_seconds: Option<u32>,
    pub cause: Option<String>,
}

impl Error {
    pub fn new(code: Code, detail: impl Into<String>) -> Self {
        Self { code, detail: detail.into(), field: None, retry_after_seconds: None, cause: None }
    }

    pub fn invalid(field: &str, problem: impl Display) -> Self {
        let error = Self::new(Code::InvalidValue, format!("`{field}` {problem}."));
        Self { field: Some(field.to_owned()), ..error }
    }

    pub fn forbidden(detail: impl Into<String>) -> Self {
        Self::new(Code::Forbidden, detail)
    }

    pub fn not_found(what: &str) -> Self {
        Self::new(
            Code::NotFound,
            format!("No such {what}. Check the id, and that you have access."),
        )
    }

    pub fn limit_reached(limit: impl Display, of_what: &str) -> Self {
        Self::new(Code::LimitReached, format!("The limit is {limit} {of_what}. Remove one first."))
    }

    pub fn contended() -> Self {
        Self::new(Code::Contended, "Too many changes at once. Try again.").retry_after(1)
    }

    pub fn unavailable(what: &str, cause: impl Display) -> Self {
        let detail = format!("{what} is busy or out of reach. Try again.");
        Self::new(Code::Unavailable, detail).retry_after(1).caused_by(cause)
    }

    pub fn internal(cause: impl Display) -> Self {
        let detail = "Muster failed. Its log has the cause, under this request's id.";
        Self::new(Code::Internal, detail).caused_by(cause)
    }

    pub fn retry_after(self, seconds: u32) -> Self {
        Self { retry_after_seconds: Some(seconds.max(1)), ..self }
    }

    pub fn caused_by(self, cause: impl Display) -> Self {
        Self { cause: Some(cause.to_string()), ..self }
    }

    /// Whether this is a failure of Muster or its storage, rather than an answer to the request.
    pub fn is_fault(&self) -> bool {
        matches!(self.code, Code::Contended | Code::Unavailable | Code::Internal)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause.as_deref().unwrap_or(&self.detail))
    }
}

impl std::error::Error for Error {}

/// Separates a refusal, which the caller may want to report and go on from, from a fault.
pub fn refusal<T>(result: Result<T>) -> Result<Result<T>> {
    match result {
        Err(error) if error.is_fault() => Err(error),
        answer => Ok(answer),
    }
}

/// Parses the value of a request field. `T`'s error completes a sentence that starts with `name`.
pub fn field<T: FromStr<Err: Display>>(name: &str, text: &str) -> Result<T> {
    text.trim().parse().map_err(|problem| Error::invalid(name, problem))
}

pub fn optional<T: FromStr<Err: Display>>(name: &str, text: Option<&str>) -> Result<Option<T>> {
    text.map(|text| field(name, text)).transpose()
}

/// As [`optional`], where a blank value means the same as none.
pub fn unless_blank<T: FromStr<Err: Display>>(name: &str, text: Option<&str>) -> Result<Option<T>> {
    optional(name, text.filter(|text| !text.trim().is_empty()))
}

/// Checks the length of a list field. `what` names its items.
pub fn at_most<T>(name: &str, list: &[T], limit: usize, what: &str) -> Result<()> {
    if list.len() > limit {
        return Err(Error::invalid(name, format!("must hold at most {limit} {what}")));
    }
    Ok(())
}

/// Parses each value of a list field.
pub fn each<T: FromStr<Err: Display>, C: FromIterator<T>>(
    name: &str,
    texts: &[String],
) -> Result<C> {
    texts.iter().enumerate().map(|(at, text)| field(&format!("{name}[{at}]"), text)).collect()
}
