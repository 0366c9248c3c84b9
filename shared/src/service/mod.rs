//! Use cases: load, ask the domain, commit.
//!
//! A use case that reads starts with `Context::enter`. One that changes something is a closure given
//! to `Context::change`.

mod account_sync;
pub mod accounts;
pub mod api_keys;
pub mod audit;
mod caller;
mod changes;
pub mod checks;
mod cleanup;
pub mod directory;
pub mod domains;
pub mod erasure;
pub mod events;
pub mod groups;
mod holders;
pub mod invitations;
pub mod jobs;
pub mod joining;
mod locate;
pub mod members;
pub mod operator;
pub mod roles;
pub mod security;
pub mod sessions;
pub mod space_list;
mod space_ref;
mod space_walk;
pub mod spaces;
mod standing;
pub mod webhooks;

pub use space_ref::SpaceRef;
