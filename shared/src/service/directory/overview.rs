//! What a directory has provisioned, for the organization's admins.

use crate::commit::Context;
use crate::domain::directory::DirectoryUser;
use crate::domain::error::Result;
use crate::domain::membership::Membership;
use crate::domain::permission;
use crate::service::space_ref::SpaceRef;
use crate::store::records::{directory, members};
use crate::store::{Page, PageRequest};

#[derive(Debug)]
pub struct Provisioned {
    pub user: DirectoryUser,
    /// None until they sign in, and after an admin has removed them.
    pub seat: Option<Membership>,
}

/// Oldest first.
pub async fn provisioned(
    cx: &Context,
    at: &SpaceRef,
    request: &PageRequest,
) -> Result<Page<Provisioned>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::DIRECTORY_SYNC)?;
    let id = current.space.id;
    let Page { items: users, next } =
        reader.table().page(&[directory::users(id)], request, |_, _: &DirectoryUser| true).await?;
    let accounts = users.iter().flat_map(DirectoryUser::accounts);
    reader
        .unit
        .load(Vec::from_iter(accounts.map(|account| members::seat(id, account).key)))
        .await?;
    let mut items = Vec::with_capacity(users.len());
    for user in users {
        let mut seat = None;
        for account in user.accounts() {
            seat = seat.or(reader.membership(id, account).await?);
        }
        items.push(Provisioned { user, seat });
    }
    Ok(Page { items, next })
}
