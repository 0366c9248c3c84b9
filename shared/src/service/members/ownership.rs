//! Handing over a space, and the workspaces of someone who is being removed.

use serde_json::json;

use super::find::MemberRef;
use crate::commit::{
    Context, MEMBERSHIP_ACTIONS, RESTRICTION_ACTIONS, Tx, access_keys, standing_keys,
};
use crate::domain::access::Access;
use crate::domain::action::Action;
use crate::domain::error::{Error, Result, refusal};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::member::Member;
use crate::domain::membership::{Membership, Status};
use crate::domain::permission;
use crate::domain::role::{OWNER, Rank};
use crate::domain::space::Space;
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::accounts;

/// Makes `to` an owner and the caller an admin, in one step. Returns the new owner.
pub async fn transfer_ownership(cx: &Context, at: &SpaceRef, to: MemberRef) -> Result<Member> {
    let (table, me) = (&cx.app.table, MemberRef::Id(cx.caller.principal()?.id()));
    let both = |space| async move {
        let (heir, giver) = tokio::try_join!(to.accounts(table, space), me.accounts(table, space))?;
        Ok([heir, giver].concat())
    };
    let mut changes = cx.changes_in(at);
    changes.begin_for(both).await?;

    let decide = |mut tx: Tx, current: CurrentSpace| async move {
        current.access.require(permission::OWNERSHIP_TRANSFER)?;
        let (space, giver) = (current.space.id, tx.my_account().await?.id);
        let heir = tx.member(&current.space, to).await?.membership.account();
        tx.request(heir, &Change::TakeOver { space }).await?;
        tx.request(giver, &Change::StepDown { space }).await?;

        let member = tx.member_now(&current.space, heir).await?;
        let draft = member.draft(Action::OwnershipTransferred).detail("from_user_id", giver);
        tx.record(draft.change(json!({ "owner": giver }), json!({ "owner": heir })))?;
        tx.done(member)
    };
    changes.change(|space| to.keys(space), decide).await
}

/// What has passed to the heir of someone who is being removed.
#[derive(Debug)]
pub(super) struct Inheritance {
    pub heir: AccountId,
    pub workspaces: Vec<SpaceId>,
    /// False if the transaction had no room for the rest.
    pub is_complete: bool,
}

impl Inheritance {
    /// Without the workspaces whose members are closed to `reader`.
    pub fn shown_to(mut self, reader: &Access) -> Self {
        self.workspaces.retain(|workspace| reader.carries(permission::MEMBERS_LIST, *workspace));
        self
    }
}

/// Makes `heir` an owner of the workspaces that `leaver` owns. All are checked before any passes.
pub(super) async fn hand_over(
    tx: &mut Tx,
    space: &Space,
    leaver: &Membership,
    heir: MemberRef,
) -> Result<Inheritance> {
    let is_eligible =
        |it: &Membership| it.account() != leaver.account() && it.status() == Status::Active;
    let heir = tx.find_member(space, heir).await?.filter(is_eligible).map(|it| it.account());
    let heir =
        heir.ok_or_else(|| Error::invalid("transfer_to", "must name another active member"))?;
    let owned = workspaces_owned_by(tx, leaver).await?;
    let granted = workspaces_to_grant(tx, heir, &owned).await?;

    // The removal may follow in the same transaction, and leaves each of the leaver's groups.
    let room = 2 * (MEMBERSHIP_ACTIONS + RESTRICTION_ACTIONS) + leaver.groups().len() + 6;
    let mut workspaces = Vec::new();
    for &workspace in &owned {
        if !tx.has_room_for(room) {
            break;
        }
        if granted.contains(&workspace) {
            tx.request(heir, &Change::Inherit { workspace }).await?;
        }
        tx.request(leaver.account(), &Change::StepDown { space: workspace }).await?;
        workspaces.push(workspace);
    }
    Ok(Inheritance { heir, is_complete: workspaces.len() == owned.len(), workspaces })
}

async fn workspaces_owned_by(tx: &mut Tx, seat: &Membership) -> Result<Vec<SpaceId>> {
    if seat.workspaces() == 0 {
        return Ok(Vec::new());
    }
    let memberships = tx.workspace_memberships(seat.space(), seat.account()).await?;
    let owned = memberships.iter().filter(|it| it.rests_on(seat) && it.roles().contains(&OWNER));
    let owned = owned.map(Membership::space).collect();
    Ok(Vec::from_iter(tx.existing_workspaces(&owned).await?))
}

/// Those of `workspaces` that the caller may make `heir` an owner of. It is an error if there is another,
/// unless the heir owns it already, as an owner of the organization does.
async fn workspaces_to_grant(
    tx: &mut Tx,
    heir: AccountId,
    workspaces: &[SpaceId],
) -> Result<Vec<SpaceId>> {
    let account =
        tx.unit.get(accounts::account(heir)).await?.ok_or_else(|| Error::not_found("account"))?;
    let (head, me) = (tx.tenant.clone(), tx.me()?);
    let mine = workspaces.iter().flat_map(|workspace| access_keys(me, *workspace));
    let theirs = standing_keys(&head, heir, account.proved_email(), workspaces);
    tx.unit.load(Vec::from_iter(mine.chain(theirs))).await?;

    let mut granted = Vec::new();
    for &workspace in workspaces {
        let inherit = Change::Inherit { workspace };
        match refusal(tx.would_allow(&head, &account, &inherit, Basis::Request(me)).await)? {
            Ok(()) => granted.push(workspace),
            Err(_) if is_owner_of(tx, heir, workspace).await? => {}
            Err(refused) => return Err(refused),
        }
    }
    Ok(granted)
}

async fn is_owner_of(tx: &mut Tx, account: AccountId, workspace: SpaceId) -> Result<bool> {
    let Some(workspace) = tx.space(workspace).await? else { return Ok(false) };
    Ok(tx.access_of(account, &workspace).await?.rank == Rank::OWNER)
}
