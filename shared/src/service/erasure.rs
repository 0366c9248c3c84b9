//! Erasing an account: its memberships, its profile, and its details in the logs.

use std::collections::BTreeSet;

use serde_json::Value;

use super::jobs;
use super::members::end_with_workspaces;
use crate::commit::{Context, Reader, retrying};
use crate::domain::account::Session;
use crate::domain::action::Action;
use crate::domain::directory::DirectoryUser;
use crate::domain::email_domain::JoinRequest;
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::{AccountId, DirectoryUserId, SpaceId};
use crate::domain::invitation::Invitation;
use crate::domain::job::Cleanup;
use crate::domain::limits;
use crate::domain::membership::{Membership, Status};
use crate::domain::secret::Digest;
use crate::store::records::{accounts, directory, domains, invitations, members, tenants};
use crate::store::{PageRequest, Unit};

/// Leaves every tenant, one commit each, and then deletes the account. Interrupted, it can be repeated.
pub async fn erase_me(cx: &Context) -> Result<()> {
    retrying(|| async {
        let mut reader = Reader::new(cx);
        let account = reader.my_account().await?;
        let seats: Vec<Membership> = reader.table().all(&members::seats(account.id)).await?;
        let owned = Vec::from_iter(
            seats.iter().filter(|seat| seat.is_active_owner()).map(|seat| seat.space),
        );
        require_other_owners(&mut reader, &owned).await?;

        // An address that was never verified may be somebody else's, whose records must stay.
        let mut others = BTreeSet::from_iter(
            seats.iter().map(|seat| seat.space).filter(|id| !owned.contains(id)),
        );
        if let Some(email) = account.verified_email() {
            let everything = PageRequest::first(limits::PAGE_ITEMS);
            let invited = reader
                .table()
                .page(&[invitations::inbox(email)], &everything, |_, _: &Invitation| true)
                .await?;
            others.extend(
                invited.items.iter().map(|it| it.space.tenant()).filter(|id| !owned.contains(id)),
            );
        }
        let asked: Vec<JoinRequest> = reader.table().all(&domains::requests_by(account.id)).await?;
        others.extend(
            asked.iter().map(|request| request.organization).filter(|id| !owned.contains(id)),
        );
        // Owned tenants go first: they are the ones that can still refuse.
        for tenant in owned.into_iter().chain(others) {
            leave(cx, tenant, account.id, &account.proved).await?;
        }
        for sessions in reader.table().all_items(&accounts::sessions(account.id)).await?.chunks(50)
        {
            let mut unit = Unit::new(&reader.table());
            sessions.iter().try_for_each(|item| {
                unit.adopt::<Session>(item.clone()).and_then(|it| unit.delete(&it))
            })?;
            unit.commit().await?;
        }
        // Joining writes the account, so this fails, and all is repeated, if they joined meanwhile.
        reader.unit.delete(&account)?;
        reader.unit.commit().await
    })
    .await
}

async fn require_other_owners(reader: &mut Reader, owned: &[SpaceId]) -> Result<()> {
    reader.unit.load(Vec::from_iter(owned.iter().map(|id| tenants::head(*id).key))).await?;
    for id in owned {
        if reader.tenant(*id).await?.is_some_and(|tenant| tenant.keeps_an_owner().is_err())
            && let Some(space) = reader.space(*id).await?
        {
            let detail = format!(
                "You are the last owner of `{}`. Transfer its ownership or delete it first.",
                space.slug
            );
            return Err(Error::new(Code::LastOwner, detail));
        }
    }
    Ok(())
}

async fn leave(
    cx: &Context,
    tenant: SpaceId,
    account: AccountId,
    addresses: &[Digest],
) -> Result<()> {
    let decided = cx.commit_to(tenant, |mut tx| async move {
        tx.identify([members::seat(tenant, account).key, tenants::space(tenant).key]).await?;
        if let Some(request) = tx.unit.get(domains::request(tenant, account)).await? {
            tx.unit.delete(&request)?;
        }
        if let Some(linked) = tx.unit.get(directory::by_account(tenant, account)).await?
            && let Some(user) =
                tx.unit.get(directory::user(tenant, DirectoryUserId(linked.id))).await?
        {
            // The record is the organization's, and its directory must still be able to let them go.
            tx.unit.put(&DirectoryUser { account: None, ..user })?;
        }
        if let Some((root, seat)) =
            tx.space(tenant).await?.zip(tx.membership(tenant, account).await?)
        {
            let member = tx.present(&root, seat).await?;
            end_with_workspaces(&mut tx, &member).await?;
            if member.status == Status::Suspended && !member.membership.suspended_by_directory {
                tx.bar(&member.membership, true)?;
            }
            tx.record(member.draft(Action::AccountErased).change(member.describe(), Value::Null))?;
        }
        let until = tx.tenant.log.beside(tx.now).at;
        tx.clean_up_after(Cleanup::Erase { tenant, account, addresses: addresses.into(), until })?;
        tx.done(())
    });
    if let Some(mut decided) = decided.await? {
        jobs::start_all(&cx.app, decided.tx.take_cleanups()).await;
    }
    Ok(())
}
