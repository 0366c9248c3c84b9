//! Provisioning by an organization's directory. Its key acts through the same commit path and
//! rules as anyone else.

mod claims;
pub mod groups;
mod overview;
mod seats;
pub mod users;

pub(super) use claims::claim_for;
pub use overview::{Provisioned, provisioned};

use super::{Context, SpaceRef};
use crate::domain::error::{Error, Result};
use crate::domain::id::Principal;
use crate::domain::permission;
use crate::domain::space::{Kind, SpaceName};

/// The organization whose directory is calling.
fn organization(cx: &Context) -> Result<SpaceRef> {
    match cx.caller.principal()? {
        Principal::Key { space, .. } => Ok(SpaceRef::new(Kind::Organization, SpaceName::Id(space))),
        Principal::Person { .. } => {
            Err(Error::forbidden("SCIM takes an organization's API key with the scope `scim`."))
        }
    }
}

/// Confirms the caller, for requests that read nothing of the organization.
pub async fn admit_caller(cx: &Context) -> Result<()> {
    cx.enter(&organization(cx)?).await?.1.access.require(permission::DIRECTORY_SYNC)
}
