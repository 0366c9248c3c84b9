//! Finds the organization whose directory is calling, and the user that it names.

use crate::commit::{Context, Tx};
use crate::domain::directory::DirectoryUser;
use crate::domain::error::{Error, Result};
use crate::domain::id::{DirectoryUserId, Principal};
use crate::domain::permission;
use crate::domain::space::{Kind, SpaceName};
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::directory;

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

/// One of its users, for a caller who may sync.
pub(super) async fn find(
    tx: &mut Tx,
    current: &CurrentSpace,
    id: DirectoryUserId,
) -> Result<DirectoryUser> {
    current.access.require(permission::DIRECTORY_SYNC)?;
    tx.unit
        .get(directory::user(current.space.id, id))
        .await?
        .ok_or_else(|| Error::not_found("user"))
}
