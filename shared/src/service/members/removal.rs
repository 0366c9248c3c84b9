//! Removing members, and leaving.

use serde_json::Value;

use super::find::MemberRef;
use super::left_behind::LeftBehind;
use super::ownership::{Inheritance, hand_over};
use super::roles::Owners;
use crate::commit::{Context, Tx};
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::error::{Code, Error, Result};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::member::Member;
use crate::domain::permission;
use crate::domain::rules::may_act_on;
use crate::domain::space::Kind;
use crate::service::space_ref::{CurrentSpace, SpaceRef};

#[derive(Debug, Default)]
pub struct Removal {
    pub left_behind: LeftBehind,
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
    let step = |mut tx: Tx, current: CurrentSpace| async move {
        let member = removable(&mut tx, &current, who, owners).await?;
        let inheritance = match transfer_to {
            Some(heir) => Some(hand_over(&mut tx, &current.space, &member.membership, heir).await?),
            None => None,
        };
        if inheritance.as_ref().is_some_and(|it| !it.is_complete) {
            tx.record(with_inheritance(
                member.draft(Action::OwnershipTransferred),
                inheritance.as_ref(),
            ))?;
            return tx.done((inheritance.map(|it| it.shown_to(&current.access)), None));
        }
        let removal = end_membership(&mut tx, &current, &member, inheritance.as_ref()).await?;
        tx.done((inheritance.map(|it| it.shown_to(&current.access)), Some(removal)))
    };

    let mut transferred_workspaces = Vec::new();
    loop {
        let (inheritance, removal) = cx.change_member(at, who, step).await?;
        let transferred_to = inheritance.as_ref().map(|it| it.heir);
        transferred_workspaces.extend(inheritance.into_iter().flat_map(|it| it.workspaces));
        if let Some(removal) = removal {
            return Ok(Removal { transferred_to, transferred_workspaces, ..removal });
        }
    }
}

/// The member `who`, unless their removal is sure to be refused. Nothing is handed over for one that is.
async fn removable(
    tx: &mut Tx,
    current: &CurrentSpace,
    who: MemberRef,
    owners: Owners,
) -> Result<Member> {
    let CurrentSpace { space, access } = current;
    let candidates = tx.candidates(space, who).await?;
    if space.kind == Kind::Organization
        && access.who.account().is_some_and(|me| candidates.contains(&me))
    {
        let detail = format!(
            "You cannot remove yourself. Use POST /api/v1/organizations/{}/leave.",
            space.id
        );
        return Err(Error::new(Code::UseLeave, detail));
    }
    access.require(permission::MEMBERS_REMOVE)?;
    let member = tx.member(space, who).await?;
    owners.allow(member.membership.roles())?;
    may_act_on(access, &tx.access_of(member.membership.account(), space).await?)?;
    Ok(member)
}

async fn end_membership(
    tx: &mut Tx,
    current: &CurrentSpace,
    member: &Member,
    inheritance: Option<&Inheritance>,
) -> Result<Removal> {
    let (space, account) = (&current.space, member.membership.account());
    let (table, now) = (tx.table(), tx.now);
    let end = async {
        tx.request(account, &Change::Remove { space: space.id }).await?;
        tx.end_workspaces_of(member).await
    };
    let (left_behind, ()) = tokio::try_join!(LeftBehind::by(&table, space, account, now), end)?;

    let draft = with_inheritance(member.draft(Action::OrgMemberRemoved), inheritance);
    tx.record(left_behind.added_to(draft).change(member.describe(), Value::Null))?;
    Ok(Removal { left_behind: left_behind.shown_to(&current.access), ..Removal::default() })
}

pub async fn leave(cx: &Context, at: &SpaceRef) -> Result<()> {
    cx.change(at, |mut tx, CurrentSpace { space, .. }| async move {
        let me = tx.my_account().await?.id;
        let Some(membership) = tx.membership(space.id, me).await? else {
            return Err(Error::forbidden(
                "Your access here comes from the organization. Leave that instead.",
            ));
        };
        let member = tx.present(space.kind, membership).await?;
        tx.apply(me, &Change::Leave { space: space.id }, Basis::OwnAct).await?;
        tx.end_workspaces_of(&member).await?;
        tx.record(member.draft(Action::OrgMemberLeft).change(member.describe(), Value::Null))?;
        tx.done(())
    })
    .await
}

fn with_inheritance(draft: Draft, inheritance: Option<&Inheritance>) -> Draft {
    match inheritance {
        Some(Inheritance { heir, workspaces, .. }) => {
            draft.detail("transfer_to", heir).detail("transferred_workspace_ids", workspaces)
        }
        None => draft,
    }
}
