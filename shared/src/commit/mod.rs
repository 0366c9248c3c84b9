//! Reading what a decision rests on, and committing the decision. Knows no use case.

mod access;
mod attempt;
mod context;
mod identity;
mod last_active;
mod reader;
mod replay;
mod retry;
mod roles;
mod roster;
mod transaction;

pub(crate) use access::access_keys;
pub use context::{App, Caller, Clock, Context, Idempotency, Origin, Person};
pub(crate) use identity::{Identity, unauthenticated};
pub(crate) use reader::{Reader, group_keys};
pub use retry::retrying;
pub(crate) use roster::{BAR_ACTIONS, MEMBERSHIP_ACTIONS};
pub(crate) use transaction::{Decided, Tx};
