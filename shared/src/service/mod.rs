//! Use cases: load, decide, commit.
//!
//! A use case that reads starts with [`Context::enter`]; one that changes something is a closure
//! given to [`Context::change`], the one commit path.

pub mod accounts;
pub mod api_keys;
pub mod audit;
pub mod checks;
pub mod chores;
mod commit;
mod context;
pub mod directory;
pub mod domains;
pub mod erasure;
pub mod events;
pub mod groups;
mod identity;
pub mod invitations;
pub mod jobs;
pub mod joining;
mod locate;
pub mod members;
pub mod operator;
mod reader;
mod replay;
pub mod roles;
mod roster;
pub mod security;
mod series;
pub mod sessions;
pub mod space_list;
pub mod spaces;
pub mod webhooks;

pub use commit::retrying;
pub use context::{App, Caller, Clock, Context, Idempotency, Origin, Person};
pub use locate::SpaceRef;
