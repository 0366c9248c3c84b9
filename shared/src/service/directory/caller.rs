//! Finds the organization whose directory is calling.

use crate::commit::Context;
use crate::domain::error::{Error, Result};
use crate::domain::id::Principal;
use crate::domain::permission;
use crate::domain::space::{Kind, SpaceName};
use crate::service::space_ref::SpaceRef;

/// The organization whose directory is calling.
pub(super) fn organization(cx: &Context) -> Result<SpaceRef> {
    match cx.caller.principal()? {
        Principal::Key { space, .. } => Ok(SpaceRef::new(Kind::Organization, SpaceName::Id(space))),
        Principal::Person { .. } => {
            Err(Error::forbidden("SCIM takes an organization's API key with the scope `scim`."))
        }
    }
}

/// Confirms the caller, for requests that read nothing of the organization.
pub async fn require_directory(cx: &Context) -> Result<()> {
    cx.enter(&organization(cx)?).await?.1.access.require(permission::DIRECTORY_SYNC)
}
