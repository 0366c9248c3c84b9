//! Reading what a decision rests on, and committing the decision. Knows no use case.

mod access;
pub(crate) mod addresses;
mod attempt;
mod batch;
mod context;
mod directory_word;
mod grantor;
mod identity;
mod last_active;
mod member;
mod own_key;
mod reader;
mod replay;
mod restrictions;
mod retry;
mod roles;
mod roster;
mod spared_owner;
mod standing;
mod transaction;
mod upgrade;

pub(crate) use access::access_keys;
pub(crate) use batch::Batch;
pub use context::{App, Caller, Clock, Context, Idempotency, Origin, Person};
pub(crate) use identity::{Identity, unauthenticated};
pub(crate) use own_key::Edited;
pub(crate) use reader::Reader;
pub use retry::retrying;
pub(crate) use roster::{MEMBERSHIP_ACTIONS, RESTRICTION_ACTIONS};
pub(crate) use standing::standing_keys;
pub(crate) use transaction::{Decided, Tx};
