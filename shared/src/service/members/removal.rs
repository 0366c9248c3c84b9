//! Removing members, and leaving.

use serde_json::Value;

use super::find::MemberRef;
use super::ownership::{Inheritance, hand_over};
use super::roles::Owners;
use crate::commit::{Context, Tx};
use crate::domain::action::Action;
use crate::domain::api_key::ApiKey;
use crate::domain::audit::{Draft, Entry};
use crate::domain::error::{Code, Error, Result};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::member::Member;
use crate::domain::rules::may_act_on;
use crate::domain::space::{Kind, Space};
use crate::domain::time::Timestamp;
use crate::domain::webhook::Webhook;
use crate::domain::{limits, permission};
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::log::Trail;
use crate::store::records::{tenants, webhooks};
use crate::store::{PageRequest, Table};

#[derive(Debug, Default)]
pub struct Removal {
    /// The keys and the webhooks that they made here, which go on working.
    pub api_keys: Vec<ApiKey>,
    pub webhooks: Vec<Webhook>,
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
    let (mut api_keys, mut webhooks, ()) = tokio::try_join!(
        keys_made_by(&table, space, account, now),
        webhooks_made_by(&table, space, account),
        end
    )?;

    let draft = with_inheritance(member.draft(Action::OrgMemberRemoved), inheritance)
        .detail("api_key_ids", Vec::from_iter(api_keys.iter().map(|key| key.id)))
        .detail("webhook_ids", Vec::from_iter(webhooks.iter().map(|webhook| webhook.id)));
    tx.record(draft.change(member.describe(), Value::Null))?;

    let is_open = |permission, space| {
        current.access.carries(permission, space) && !current.access.is_denied(permission)
    };
    api_keys.retain(|key| is_open(permission::KEYS_LIST, key.space));
    webhooks.retain(|it| it.space.is_some_and(|space| is_open(permission::WEBHOOKS_MANAGE, space)));
    Ok(Removal { api_keys, webhooks, ..Removal::default() })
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

async fn webhooks_made_by(
    table: &Table,
    space: &Space,
    account: AccountId,
) -> Result<Vec<Webhook>> {
    let mut theirs = Vec::new();
    for webhook in table.all::<Webhook>(&webhooks::in_tenant_of(Some(space.id))).await? {
        if (space.id.is_root() || webhook.space == Some(space.id))
            && maker_of(table, space.id, &webhook).await? == Some(account)
        {
            theirs.push(webhook);
        }
    }
    Ok(theirs)
}

/// For a webhook that format 1 stored, its first audit entry says who made it.
async fn maker_of(table: &Table, tenant: SpaceId, webhook: &Webhook) -> Result<Option<AccountId>> {
    if webhook.created_by.is_some() {
        return Ok(webhook.created_by);
    }
    let id = webhook.id.to_string();
    let oldest_first = [Trail::Resource(&id).range(tenant, None, None).descending(false)];
    let entries = table.page(&oldest_first, &PageRequest::first(1), |_, _: &Entry| true).await?;
    Ok(entries.items.first().and_then(|entry| entry.facts.user))
}
