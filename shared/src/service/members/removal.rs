//! Removing members, and leaving.

use serde_json::Value;

use super::change::Owners;
use super::find::MemberRef;
use super::member::Member;
use crate::commit::{BAR_ACTIONS, Context, MEMBERSHIP_ACTIONS, Tx, access_keys};
use crate::domain::action::Action;
use crate::domain::api_key::ApiKey;
use crate::domain::audit::Draft;
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::job::Cleanup;
use crate::domain::membership::{Membership, Status};
use crate::domain::role::{BuiltIn, OWNER};
use crate::domain::rules::{EVERYWHERE, may_act_on, may_grant};
use crate::domain::space::{Kind, Space};
use crate::domain::time::Timestamp;
use crate::domain::{limits, permission};
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::tenants;
use crate::store::{PageRequest, Table};

#[derive(Debug, Default)]
pub struct Removal {
    /// The keys that they made here, which go on working.
    pub api_keys: Vec<ApiKey>,
    pub transferred_to: Option<AccountId>,
    pub transferred_workspaces: Vec<SpaceId>,
}

/// `transfer_to` inherits the workspaces that the member owns. If those are too many for one
/// transaction, the first are handed over in commits of their own.
pub async fn remove(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    transfer_to: Option<MemberRef>,
    owners: Owners,
) -> Result<Removal> {
    let mut transferred = Vec::new();
    loop {
        let step = cx.change_member(at, who, |mut tx, current| async move {
            let candidates = tx.candidates(&current.space, who).await?;
            if current.space.kind == Kind::Organization
                && current.access.who.account().is_some_and(|me| candidates.contains(&me))
            {
                return Err(use_leave(&current.space));
            }
            current.access.require(permission::MEMBERS_REMOVE)?;
            let member = tx.member(&current.space, who).await?;
            owners.allow(&member.membership.roles)?;
            may_act_on(
                &current.access,
                &tx.access_of(member.membership.account, &current.space).await?,
            )?;

            let mut removal = Removal::default();
            if let Some(heir) = transfer_to
                && !hand_over(&mut tx, &current, &member, heir, &mut removal).await?
            {
                tx.record(with_transfer(member.draft(Action::OwnershipTransferred), &removal))?;
                return tx.done((removal, false));
            }
            let (table, now) = (tx.table(), tx.now);
            let keys = keys_made_by(&table, &current.space, member.membership.account, now);
            (removal.api_keys, ()) = tokio::try_join!(keys, end_with_workspaces(&mut tx, &member))?;
            let key_ids = Vec::from_iter(removal.api_keys.iter().map(|key| key.id));
            let draft = with_transfer(member.draft(Action::OrgMemberRemoved), &removal)
                .detail("api_key_ids", key_ids);
            tx.record(draft.change(member.describe(), Value::Null))?;
            tx.done((removal, true))
        });
        let (mut removal, finished) = step.await?;
        transferred.append(&mut removal.transferred_workspaces);
        if finished {
            return Ok(Removal { transferred_workspaces: transferred, ..removal });
        }
    }
}

pub async fn leave(cx: &Context, at: &SpaceRef) -> Result<()> {
    cx.change(at, |mut tx, current| async move {
        let me = tx.my_account().await?.id;
        let Some(membership) = tx.membership(current.space.id, me).await? else {
            return Err(Error::forbidden(
                "Your access here comes from the organization. Leave that instead.",
            ));
        };
        let member = tx.present(&current.space, membership).await?;
        vacate(&mut tx, &member, member.draft(Action::OrgMemberLeft)).await?;
        tx.done(())
    })
    .await
}

/// Ends a membership and all that rests on it, and records `draft`.
pub(in crate::service) async fn vacate(tx: &mut Tx, member: &Member, draft: Draft) -> Result<()> {
    end_with_workspaces(tx, member).await?;
    tx.record(draft.change(member.describe(), Value::Null))
}

/// It leaves room in the transaction for the audit entry.
pub(in crate::service) async fn end_with_workspaces(tx: &mut Tx, member: &Member) -> Result<()> {
    let Membership { space, account, workspaces, .. } = member.membership;
    tx.end(&member.membership).await?;
    if workspaces > 0 && !tx.end_orphans(account).await? {
        tx.clean_up_after(Cleanup::EndOrphans { tenant: space, account })?;
    }
    Ok(())
}

fn use_leave(space: &Space) -> Error {
    Error::new(
        Code::UseLeave,
        format!("You cannot remove yourself. Use POST /api/v1/organizations/{}/leave.", space.id),
    )
}

fn with_transfer(draft: Draft, removal: &Removal) -> Draft {
    match removal.transferred_to {
        Some(heir) => draft
            .detail("transfer_to", heir)
            .detail("transferred_workspace_ids", &removal.transferred_workspaces),
        None => draft,
    }
}

/// Makes `heir` an owner of the workspaces that `leaver` owns. Returns whether all of them fitted.
async fn hand_over(
    tx: &mut Tx,
    current: &CurrentSpace,
    leaver: &Member,
    heir: MemberRef,
    removal: &mut Removal,
) -> Result<bool> {
    let leaver = &leaver.membership;
    let heir = tx.find_member(&current.space, heir).await?;
    let heir = heir.filter(|heir| heir.account != leaver.account && heir.status == Status::Active);
    let heir = heir
        .ok_or_else(|| Error::invalid("transfer_to", "must name another active member"))?
        .account;
    removal.transferred_to = Some(heir);
    if current.space.kind != Kind::Organization {
        return Ok(true);
    }
    let mut owned = tx.workspace_memberships(current.space.id, leaver.account).await?;
    owned.retain(|membership| membership.rests_on(leaver) && membership.roles.contains(&OWNER));
    let keys = Vec::from_iter(
        owned.iter().flat_map(|membership| access_keys(current.access.who, membership.space)),
    );
    tx.unit.load(keys).await?;

    let owner = tx.role(current.space.id, "role", &BuiltIn::Owner.into()).await?;
    let mut workspaces = Vec::new();
    for membership in owned {
        if let Some(workspace) = tx.space(membership.space).await? {
            if tx.access_of(heir, &workspace).await?.rank < owner.rank() {
                may_grant(&tx.my_access(&workspace).await?, &owner, EVERYWHERE)?;
            }
            workspaces.push(workspace.id);
        }
    }
    for workspace in workspaces {
        if !tx.has_room_for(2 * MEMBERSHIP_ACTIONS + BAR_ACTIONS + leaver.groups.len() + 4) {
            return Ok(false);
        }
        let inherited = match tx.membership(workspace, heir).await? {
            Some(membership) => membership.with_roles([OWNER].into()),
            None => tx.admit(workspace, heir, [OWNER].into()).await?,
        };
        tx.save(&inherited).await?;
        tx.step_down(workspace, leaver.account).await?;
        removal.transferred_workspaces.push(workspace);
    }
    Ok(true)
}

async fn keys_made_by(
    table: &Table,
    space: &Space,
    account: AccountId,
    now: Timestamp,
) -> Result<Vec<ApiKey>> {
    let ranges = [tenants::api_keys_by(space.id, account)];
    let reported =
        |_, key: &ApiKey| (space.id.is_root() || key.space == space.id) && !key.is_expired(now);
    Ok(table.page(&ranges, &PageRequest::first(limits::KEYS_REPORTED), reported).await?.items)
}
