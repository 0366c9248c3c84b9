//! Erasing an account: its memberships, its profile, and its details in the logs.

use std::collections::BTreeSet;

use serde_json::Value;

use super::directory::unlink_erased;
use super::jobs;
use crate::commit::{Context, Reader, retrying, standing_keys};
use crate::domain::account::{Account, Session};
use crate::domain::action::Action;
use crate::domain::directory::DirectoryUser;
use crate::domain::email_domain::JoinRequest;
use crate::domain::error::{Code, Error, Result};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{AccountId, DirectoryUserId, SpaceId};
use crate::domain::invitation::Invitation;
use crate::domain::job::Cleanup;
use crate::domain::limits;
use crate::domain::membership::Membership;
use crate::store::records::{accounts, directory, domains, invitations, members, tenants};
use crate::store::{PageRequest, Pointer, Table, Unit, decode};

/// Leaves every tenant, one commit each, and then deletes the account. Interrupted, it can be repeated.
pub async fn erase_me(cx: &Context) -> Result<()> {
    retrying(|| async {
        let mut reader = Reader::new(cx);
        let account = reader.my_account().await?;
        for tenant in tenants_to_leave(&mut reader, &account).await? {
            leave(cx, tenant, &account).await?;
        }
        end_sessions(&reader.table(), account.id).await?;

        // Joining writes the account, so this fails, and all is repeated, if they joined meanwhile.
        reader.unit.delete(&account)?;
        reader.unit.commit().await
    })
    .await
}

/// Every tenant that knows the account. Those that it owns come first: only they can still refuse.
async fn tenants_to_leave(reader: &mut Reader, account: &Account) -> Result<Vec<SpaceId>> {
    let table = reader.table();
    let seats: Vec<Membership> = table.all(&members::seats(account.id)).await?;
    let owned =
        Vec::from_iter(seats.iter().filter(|seat| seat.is_active_owner()).map(Membership::space));
    require_other_owners(reader, &owned).await?;

    let mut others = BTreeSet::from_iter(seats.iter().map(Membership::space));
    // An address that was never verified may be somebody else's, whose records must stay.
    if let Some(email) = account.verified_email() {
        let (inbox, everything) =
            ([invitations::inbox(email)], PageRequest::first(limits::PAGE_ITEMS));
        let invited = table.page(&inbox, &everything, |_, _: &Invitation| true).await?;
        others.extend(invited.items.iter().map(|invitation| invitation.space.tenant()));
    }
    if let Some(email) = account.proved_email() {
        let (awaiting, everything) =
            ([directory::awaiting(email)], PageRequest::first(limits::PAGE_ITEMS));
        let pointers = table.page(&awaiting, &everything, |_, _: &Pointer| true).await?;
        for item in table.items(&pointers.map(|pointer| pointer.to).items).await?.into_values() {
            let user: DirectoryUser = decode(item)?;
            others.extend(user.is_linked_to(account.id).then_some(user.organization));
        }
    }
    let asked: Vec<JoinRequest> = table.all(&domains::requests_by(account.id)).await?;
    others.extend(asked.iter().map(|request| request.organization));

    others.retain(|tenant| !owned.contains(tenant));
    Ok(owned.into_iter().chain(others).collect())
}

async fn end_sessions(table: &Table, account: AccountId) -> Result<()> {
    for sessions in table.all_items(&accounts::sessions(account)).await?.chunks(50) {
        let mut unit = Unit::new(table);
        for item in sessions {
            let session: Session = unit.adopt(item.clone())?;
            unit.delete(&session)?;
        }
        unit.commit().await?;
    }
    Ok(())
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

async fn leave(cx: &Context, tenant: SpaceId, erased: &Account) -> Result<()> {
    let account = erased.id;
    let decided = cx.commit_to(tenant, |mut tx| async move {
        let keys = standing_keys(&tx.tenant, account, erased.proved_email(), &[tenant]);
        tx.identify(keys).await?;
        if let Some(request) = tx.unit.get(domains::request(tenant, account)).await? {
            tx.unit.delete(&request)?;
        }
        if let Some(link) = tx.unit.get(directory::by_account(tenant, account)).await?
            && let Some(mut user) =
                tx.unit.get(directory::user(tenant, DirectoryUserId(link.id))).await?
        {
            // The record is the organization's, and its directory must still be able to let them go.
            unlink_erased(&mut tx, &mut user, account).await?;
            tx.unit.put(&user)?;
        }

        let seat = tx.space(tenant).await?.zip(tx.membership(tenant, account).await?);
        let member = match seat {
            Some((root, seat)) => Some(tx.present(root.kind, seat).await?),
            None => None,
        };
        tx.apply(account, &Change::Erase { tenant }, Basis::OwnAct).await?;
        if let Some(member) = member {
            tx.end_workspaces_of(&member).await?;
            tx.record(member.draft(Action::AccountErased).change(member.describe(), Value::Null))?;
        }

        let (addresses, former) = (erased.proved.clone(), erased.former_addresses());
        let until = tx.tenant.log.beside(tx.now).at;
        tx.clean_up_after(Cleanup::Erase { tenant, account, addresses, former, until })?;
        tx.done(())
    });
    if let Some(mut decided) = decided.await? {
        jobs::start_all(&cx.app, decided.tx.take_cleanups()).await;
    }
    Ok(())
}
