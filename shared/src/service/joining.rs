//! Coming into an organization by a verified domain: at once, or by asking.

use super::space_ref::SpaceRef;
use crate::commit::{Context, Reader, Tx, standing_keys};
use crate::domain::access::suspended;
use crate::domain::account::Account;
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Subject};
use crate::domain::email_domain::{DomainName, EmailDomain, JoinRequest, Joining};
use crate::domain::error::{Code, Error, Result, refusal};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{AccountId, RoleId, SpaceId};
use crate::domain::member::Member;
use crate::domain::membership::Status;
use crate::domain::permission;
use crate::domain::role::RoleRef;
use crate::domain::space::Space;
use crate::domain::tenant::Tenant;
use crate::store::records::{accounts, domains, members};
use crate::store::{Key, Page, PageRequest};

/// An organization that the caller's address lets them join, or ask to.
#[derive(Debug)]
pub struct JoinOption {
    pub organization: Space,
    pub domain: EmailDomain,
    /// Whether they must ask: the domain says so, or an admin or the directory holds them back.
    pub must_ask: bool,
    pub has_asked: bool,
}

#[derive(Debug)]
pub enum JoinOutcome {
    Joined(Box<Member>),
    Asked(Space),
}

/// None if the caller's domain lets them join nothing, or they are in already.
pub async fn option(cx: &Context) -> Result<Option<JoinOption>> {
    let mut reader = Reader::new(cx);
    let account = reader.my_account().await?;
    let Some(option) = find_option(&mut reader, &account).await? else { return Ok(None) };
    let seat = reader.membership(option.organization.id, account.id).await?;
    Ok(Some(option)
        .filter(|_| seat.is_none_or(|seat| seat.is_guest() && seat.status() == Status::Active)))
}

/// What deciding on `account` reads, if the domain of its address is the organization's.
fn keys_to_decide(head: &Tenant, account: &Account) -> Vec<Key> {
    let Some(email) = account.verified_email() else { return Vec::new() };
    let name = DomainName::of(email);
    let mut keys = standing_keys(head, account.id, Some(email), &[head.id]);
    keys.extend([
        domains::holder(&name).key,
        domains::domain(head.id, &name).key,
        domains::request(head.id, account.id).key,
    ]);
    keys
}

async fn find_option(reader: &mut Reader, account: &Account) -> Result<Option<JoinOption>> {
    let Some(name) = account.verified_email().map(DomainName::of) else { return Ok(None) };
    let Some(holder) = reader.unit.get(domains::holder(&name)).await? else { return Ok(None) };
    let Some(head) = reader.tenant(SpaceId(holder.id)).await? else { return Ok(None) };
    reader.unit.load(keys_to_decide(&head, account)).await?;
    let found =
        reader.space(head.id).await?.zip(reader.unit.get(domains::domain(head.id, &name)).await?);
    let Some((organization, domain)) = found.filter(|(_, domain)| domain.joining != Joining::Off)
    else {
        return Ok(None);
    };

    let joining = Change::join(head.id, [domain.role.id()].into());
    let verdict = refusal(reader.would_allow(&head, account, &joining, Basis::Domain).await)?;
    let must_ask =
        domain.joining == Joining::Request || verdict.is_err_and(|it| it.code == Code::Suspended);
    let request = reader.unit.get(domains::request(head.id, account.id)).await?;
    let seat = reader.unit.get(members::seat(head.id, account.id)).await?;
    let has_asked = request.is_some_and(|it| it.is_open(seat.as_ref(), reader.now));
    Ok(Some(JoinOption { organization, domain, must_ask, has_asked }))
}

pub async fn join(cx: &Context, at: &SpaceRef) -> Result<JoinOutcome> {
    let mut reader = Reader::new(cx);
    let me = &reader.my_account().await?;
    let id = reader.locate(at).await?;
    let decided = cx.commit_to(id, |mut tx| async move {
        let keys = keys_to_decide(&tx.tenant, me);
        tx.identify(keys).await?;
        let account = tx.my_account().await?;
        let option =
            find_option(&mut tx, &account).await?.filter(|it| it.organization.id == tx.tenant.id);
        let JoinOption { organization, domain, must_ask, has_asked } =
            option.ok_or_else(|| at.kind.not_found())?;
        require_outside(&mut tx, account.id).await?;

        if !must_ask {
            let member = make_member(
                &mut tx,
                &organization,
                account.id,
                domain.role.id(),
                &domain.name,
                Basis::Domain,
            )
            .await?;
            return tx.done(JoinOutcome::Joined(member.into()));
        }
        if !has_asked {
            let request = JoinRequest {
                organization: organization.id,
                account: account.id,
                profile: account.profile,
                domain: domain.name,
                created_at: tx.now,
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
        let seat = reader.unit.get(members::seat(id, request.account)).await?;
        if request.is_open(seat.as_ref(), now) {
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
            let account = tx.unit.get(accounts::account(who)).await?;
            if account.as_ref().and_then(Account::verified_email) != request.profile.email.as_ref()
            {
                return Err(Error::new(
                    Code::NotPending,
                    "Their address has changed since they asked. Deny the request.",
                ));
            }
            let member = make_member(
                &mut tx,
                &current.space,
                who,
                role.id,
                &request.domain,
                Basis::Request(current.access.who),
            )
            .await?;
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
    let (root, now) = (tx.tenant.id, tx.now);
    let request = tx.unit.get(domains::request(root, who)).await?;
    // Approving a member is refused as that, so only a seat that has ended counts here.
    let ended = tx.unit.get(members::seat(root, who)).await?.filter(|seat| !seat.is_live());
    request.filter(|it| it.is_open(ended.as_ref(), now)).ok_or_else(|| Error::not_found("request"))
}

async fn require_outside(tx: &mut Tx, me: AccountId) -> Result<()> {
    let organization = tx.tenant.id;
    match tx.membership(organization, me).await? {
        Some(seat) if seat.status() == Status::Suspended => Err(suspended()),
        Some(seat) if seat.is_counted() => {
            Err(Error::new(Code::AlreadyMember, "That account is already a member."))
        }
        _ => Ok(()),
    }
}

async fn make_member(
    tx: &mut Tx,
    organization: &Space,
    who: AccountId,
    role: RoleId,
    domain: &DomainName,
    basis: Basis<'_>,
) -> Result<Member> {
    tx.apply(who, &Change::join(organization.id, [role].into()), basis).await?;
    if let Some(request) = tx.unit.get(domains::request(organization.id, who)).await? {
        tx.unit.delete(&request)?;
    }
    let member = tx.member_now(organization, who).await?;
    tx.record(member.added().detail("domain", domain))?;
    Ok(member)
}

fn draft(request: &JoinRequest, action: Action) -> Draft {
    let draft = Draft::new(request.organization, action, "join_request", request.account);
    draft
        .about(Subject::person(request.account, &request.profile))
        .detail("domain", &request.domain)
}
