//! The members of a space. Every route family is a view of these use cases.

mod change;
mod find;
mod list;
pub(super) mod member;
mod overrides;
mod removal;
mod review;
mod workspaces;

pub use change::{
    Newcomer, Owners, RoleChange, add, change_roles, set_suspended, transfer_ownership,
};
pub use find::MemberRef;
pub use list::{MemberQuery, StatusFilter, get, list};
pub use member::Member;
pub use overrides::{get_overrides, set_overrides};
pub use removal::{Removal, leave, remove};
pub(super) use removal::{end_with_workspaces, vacate};
pub use review::{ReviewRow, review};
pub use workspaces::{WorkspaceAccess, get_workspaces, set_workspaces};
