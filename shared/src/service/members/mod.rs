//! The members of a space. Every route family is a view of these use cases.

mod add;
mod find;
mod left_behind;
mod list;
mod overrides;
mod ownership;
mod removal;
mod review;
mod roles;
mod suspension;
mod workspaces;

pub use add::{Newcomer, add};
pub use find::MemberRef;
pub use list::{MemberQuery, StatusFilter, get, list};
pub use overrides::{get_overrides, set_overrides};
pub use ownership::transfer_ownership;
pub use removal::{Removal, leave, remove};
pub use review::{ReviewRow, review};
pub use roles::{Owners, RoleChange, change_roles};
pub use suspension::set_suspended;
pub use workspaces::{WorkspaceAccess, get_workspaces, set_workspaces};

pub use crate::domain::member::Member;
