//! Provisioning by an organization's directory. Its key acts through the same commit path and
//! rules as anyone else.

mod caller;
pub mod groups;
pub(super) mod later;
mod leavers;
pub mod lookup;
mod overview;
mod own_word;
mod reach;
pub mod users;
mod vouching;
mod word;

pub use caller::require_directory;
pub use overview::{Provisioned, provisioned};

pub(super) use reach::unlink_erased;
