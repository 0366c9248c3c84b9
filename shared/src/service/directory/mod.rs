//! Provisioning by an organization's directory. Its key acts through the same commit path and
//! rules as anyone else.

mod caller;
pub(super) mod claims;
pub mod groups;
mod overview;
mod seats;
pub mod users;

pub use caller::require_directory;
pub use overview::{Provisioned, provisioned};
