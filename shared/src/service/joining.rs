//! Coming into an organization by a verified domain: at once, or by asking.

use serde_json::Value;

use super::members::member::Member;
use super::space_ref::SpaceRef;
use crate::commit::{Context, Reader, Tx};
use crate::domain::access::suspended;
use crate::domain::account::Account;
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Subject};
use crate::domain::email_domain::{DomainName, EmailDomain, JoinRequest, Joining};
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::{AccountId, RoleId, SpaceId};
use crate::domain::membership::{Membership, Status};
use crate::domain::permission;
use crate::domain::role::RoleRef;
use crate::domain::rules::{EVERYWHERE, may_grant};
use crate::domain::space::Space;
use crate::store::records::{accounts, directory, domains, members, tenants};
use crate::store::{Key, Page, PageRequest};

/// An organization that the caller's address opens.
#[derive(Debug)]
pub struct JoinOption {
    pub organization: Space,
    pub domain: EmailDomain,
    /// Whether they must ask: the organization says so, or has removed them before.
    pub must_ask: bool,
    pub has_asked: bool,
}

#[derive(Debug)]
pub enum JoinOutcome {
    Joined(Box<Member>),
    Asked(Space),
}

/// None if the caller's domain opens nothing, or they are in already.
pub async fn option(cx: &Context) -> Result<Option<JoinOption>> {
    let mut reader = Reader::new(cx);
    let account = reader.my_account().await?;
    let Some(door) = find_door(&mut reader, &account).await? else { return Ok(None) };
    let seat = reader.membership(door.organization.id, account.id).await?;
    Ok(Some(door)
        .filter(|_| seat.is_none_or(|seat| seat.is_guest() && seat.status == Status::Active)))
}

/// What deciding on `account` reads, if the domain of its address is the organization's.
fn door_keys(organization: SpaceId, account: &Account) -> Vec<Key> {
    let Some(email) = account.verified_email() else { return Vec::new() };
    let name = DomainName::of(email);
    vec![
        domains::holder(&name).key,
        domains::domain(organization, &name).key,
        domains::request(organization, account.id).key,
        directory::by_email(organization, email).key,
        directory::by_account(organization, account.id).key,
        members::seat(organization, account.id).key,
        members::bar(organization, &account.id.digest()).key,
        members::bar(organization, &email.digest()).key,
        tenants::space(organization).key,
    ]
}

async fn find_door(reader: &mut Reader, account: &Account) -> Result<Option<JoinOption>> {
    let Some(email) = account.verified_email() else { return Ok(None) };
    let name = DomainName::of(email);
    let Some(id) = reader.unit.get(domains::holder(&name)).await?.map(|holder| SpaceId(holder.id))
    else {
        return Ok(None);
    };
    reader.unit.load(door_keys(id, account)).await?;
    let found = reader.space(id).await?.zip(reader.unit.get(domains::domain(id, &name)).await?);
    let Some((organization, domain)) = found.filter(|(_, domain)| domain.joining != Joining::Off)
    else {
        return Ok(None);
    };
    let bar = reader.latest_bar(id, account.id, Some(email)).await?;
    let was_removed = match reader.unit.get(members::seat(id, account.id)).await? {
        Some(seat) if !seat.roles.is_empty() => {
            seat.ended.is_some_and(|ending| ending.imposed)
                || bar.is_some_and(|bar| bar.ending.position.seq > seat.joined.seq)
        }
        _ => bar.is_some(),
    } || reader.is_deactivated(id, account.id, Some(email)).await?;
    let has_asked = reader
        .unit
        .get(domains::request(id, account.id))
        .await?
        .is_some_and(|it| it.expires_at() > reader.now);
    Ok(Some(JoinOption {
        must_ask: was_removed || domain.joining == Joining::Request,
        has_asked,
        organization,
        domain,
    }))
}

pub async fn join(cx: &Context, at: &SpaceRef) -> Result<JoinOutcome> {
    let mut reader = Reader::new(cx);
    let me = &reader.my_account().await?;
    let id = reader.locate(at).await?;
    let decided = cx.commit_to(id, |mut tx| async move {
        tx.identify(door_keys(id, me)).await?;
        let account = tx.my_account().await?;
        let door =
            find_door(&mut tx, &account).await?.filter(|door| door.organization.id == tx.tenant.id);
        let JoinOption { organization, domain, must_ask, has_asked } =
            door.ok_or_else(|| at.kind.not_found())?;
        require_outside(&mut tx, account.id).await?;
        if !must_ask {
            let member =
                admit(&mut tx, &organization, account.id, domain.role.id(), &domain.name).await?;
            return tx.done(JoinOutcome::Joined(member.into()));
        }
        if !has_asked {
            let (profile, created_at) = (account.profile, tx.now);
            let request = JoinRequest {
                organization: organization.id,
                account: account.id,
                profile,
                domain: domain.name,
                created_at,
            };
            tx.unit.put(&request)?;
            tx.record(draft(&request, Action::JoinRequested))?;
        }
        tx.done(JoinOutcome::Asked(organization))
    });
    Ok(decided.await?.ok_or_else(|| at.kind.not_found())?.result)
}

pub async fn requests(
    cx: &Context,
    at: &SpaceRef,
    page: &PageRequest,
) -> Result<Page<JoinRequest>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::MEMBERS_INVITE)?;
    let (id, now) = (current.space.id, reader.now);
    let is_open = |_, it: &JoinRequest| it.expires_at() > now;
    let Page { items: asked, next } =
        reader.table().page(&[domains::requests(id)], page, is_open).await?;
    reader
        .unit
        .load(Vec::from_iter(asked.iter().map(|it| members::seat(id, it.account).key)))
        .await?;
    let mut items = Vec::new();
    for request in asked {
        // They may have come in by an invitation or a directory since.
        if reader.membership(id, request.account).await?.is_none_or(|seat| seat.is_guest()) {
            items.push(request);
        }
    }
    Ok(Page { items, next })
}

/// Without a role, they get their domain's.
pub async fn approve(
    cx: &Context,
    at: &SpaceRef,
    who: AccountId,
    role: Option<&RoleRef>,
) -> Result<Member> {
    let also = |id| {
        vec![domains::request(id, who).key, members::seat(id, who).key, accounts::account(who).key]
    };
    cx.changes_in(at)
        .create(0, also, |mut tx, current| async move {
            current.access.require(permission::MEMBERS_INVITE)?;
            let (id, request) = (current.space.id, pending(&mut tx, who).await?);
            let usual = tx
                .unit
                .get(domains::domain(id, &request.domain))
                .await?
                .map(|domain| RoleRef::from(domain.role));
            let role = tx.role_or_default(&current.space, "role", role.or(usual.as_ref())).await?;
            may_grant(&current.access, &role, EVERYWHERE)?;
            require_outside(&mut tx, who).await?;
            let account = tx.unit.get(accounts::account(who)).await?;
            if account.as_ref().and_then(Account::verified_email) != request.profile.email.as_ref()
            {
                return Err(Error::new(
                    Code::NotPending,
                    "Their address has changed since they asked. Deny the request.",
                ));
            }
            let member = admit(&mut tx, &current.space, who, role.id, &request.domain).await?;
            tx.done(member)
        })
        .await
}

pub async fn deny(cx: &Context, at: &SpaceRef, who: AccountId) -> Result<()> {
    cx.change(at, |mut tx, current| async move {
        current.access.require(permission::MEMBERS_INVITE)?;
        let request = pending(&mut tx, who).await?;
        tx.unit.delete(&request)?;
        tx.record(draft(&request, Action::JoinDenied))?;
        tx.done(())
    })
    .await
}

async fn pending(tx: &mut Tx, who: AccountId) -> Result<JoinRequest> {
    let at = domains::request(tx.tenant.id, who);
    tx.unit
        .get(at)
        .await?
        .filter(|it| it.expires_at() > tx.now)
        .ok_or_else(|| Error::not_found("request"))
}

async fn require_outside(tx: &mut Tx, who: AccountId) -> Result<()> {
    let organization = tx.tenant.id;
    match tx.membership(organization, who).await? {
        Some(Membership { status: Status::Suspended, .. }) if tx.me()?.account() == Some(who) => {
            Err(suspended())
        }
        Some(seat) if seat.is_counted() => {
            Err(Error::new(Code::AlreadyMember, "That account is already a member."))
        }
        _ => Ok(()),
    }
}

async fn admit(
    tx: &mut Tx,
    organization: &Space,
    who: AccountId,
    role: RoleId,
    domain: &DomainName,
) -> Result<Member> {
    if let Some(request) = tx.unit.get(domains::request(organization.id, who)).await? {
        tx.unit.delete(&request)?;
    }
    let membership = tx.admit(organization.id, who, [role].into()).await?;
    tx.save(&membership).await?;
    let member = tx.present(organization, membership).await?;
    tx.record(
        member
            .draft(Action::OrgMemberAdded)
            .detail("domain", domain)
            .change(Value::Null, member.describe()),
    )?;
    Ok(member)
}

fn draft(request: &JoinRequest, action: Action) -> Draft {
    let draft = Draft::new(request.organization, action, "join_request", request.account);
    draft
        .about(Subject::person(request.account, &request.profile))
        .detail("domain", &request.domain)
}
