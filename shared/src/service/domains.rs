//! An organization's email domains: claiming, proving and confining to them.

use serde_json::{Value, json};

use super::space_ref::{CurrentSpace, SpaceRef};
use crate::commit::{Context, Reader, Tx};
use crate::dns;
use crate::domain::action::Action;
use crate::domain::api_key::ApiKey;
use crate::domain::audit::Draft;
use crate::domain::email_domain::{DomainName, EmailDomain, Joining};
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::SpaceId;
use crate::domain::role::BuiltIn;
use crate::domain::{limits, permission};
use crate::store::records::{domains, tenants};
use crate::store::{Page, PageRequest, Table};

#[derive(Clone, Copy, Debug, Default)]
pub struct DomainEdit {
    pub joining: Option<Joining>,
    pub role: Option<BuiltIn>,
}

pub async fn list(cx: &Context, at: &SpaceRef, request: &PageRequest) -> Result<Page<EmailDomain>> {
    let (reader, current) = cx.enter(at).await?;
    current.access.require(permission::SECURITY_MANAGE)?;
    reader.table().page(&[domains::of_organization(current.space.id)], request, |_, _| true).await
}

pub async fn get(cx: &Context, at: &SpaceRef, name: &DomainName) -> Result<EmailDomain> {
    let (mut reader, current) = cx.enter(at).await?;
    find(&mut reader, &current, name).await
}

/// Any organization may claim a domain. Only the first to prove it holds it.
pub async fn claim(
    cx: &Context,
    at: &SpaceRef,
    name: &DomainName,
    edit: DomainEdit,
) -> Result<EmailDomain> {
    cx.create(at, |mut tx, current| async move {
        current.access.require(permission::SECURITY_MANAGE)?;
        let claimed: Vec<EmailDomain> =
            tx.table().all(&domains::of_organization(current.space.id)).await?;
        if claimed.iter().any(|domain| domain.name == *name) {
            return Err(Error::new(
                Code::DomainTaken,
                "The organization has already added that domain.",
            ));
        }
        if claimed.len() >= limits::DOMAINS_PER_ORGANIZATION {
            return Err(Error::limit_reached(limits::DOMAINS_PER_ORGANIZATION, "domains"));
        }
        let (organization, challenge) = (current.space.id, hex::encode(rand::random::<[u8; 16]>()));
        let (joining, role) = (Joining::Off, BuiltIn::Member);
        let blank = EmailDomain {
            organization,
            name: name.clone(),
            challenge,
            verified_at: None,
            keys_then: None,
            joining,
            role,
            created_at: tx.now,
        };
        let domain = edited(&mut tx, &current, &blank, edit).await?;
        tx.unit.put(&domain)?;
        tx.record(draft(&domain, Action::DomainAdded).change(Value::Null, describe(&domain)))?;
        tx.done(domain)
    })
    .await
}

/// DNS is asked first, outside the commit path, and only for a caller who may verify.
pub async fn verify(cx: &Context, at: &SpaceRef, name: &DomainName) -> Result<EmailDomain> {
    let published =
        &dns::txt_records(cx.app.dns_server, &get(cx, at, name).await?.record_name()).await?;
    cx.change(at, |mut tx, current| async move {
        let before = find(&mut tx, &current, name).await?;
        if before.verified_at.is_some() {
            return tx.done(before);
        }
        if !published.iter().any(|text| text.trim() == before.record_value()) {
            let (name, value) = (before.record_name(), before.record_value());
            let detail = format!(
                "{name} has no TXT record `{value}` yet. DNS changes can take a while; try again."
            );
            return Err(Error::new(Code::DomainUnproved, detail));
        }
        if tx.unit.get(domains::holder(name)).await?.is_some() {
            return Err(Error::new(
                Code::DomainTaken,
                "Another organization holds that domain, and must remove it first.",
            ));
        }
        let keys: Vec<ApiKey> = tx.table().all(&tenants::api_keys(current.space.id)).await?;
        let live = keys.iter().filter(|key| !key.is_expired(tx.now)).map(|key| key.id).collect();
        let after =
            EmailDomain { verified_at: Some(tx.now), keys_then: Some(live), ..before.clone() };
        may_open(&mut tx, &current, &after).await?;
        tx.unit.put(&after)?;
        tx.record(
            draft(&after, Action::DomainVerified).change(describe(&before), describe(&after)),
        )?;
        tx.done(after)
    })
    .await
}

pub async fn update(
    cx: &Context,
    at: &SpaceRef,
    name: &DomainName,
    edit: DomainEdit,
) -> Result<EmailDomain> {
    cx.change(at, |mut tx, current| async move {
        let before = find(&mut tx, &current, name).await?;
        let after = edited(&mut tx, &current, &before, edit).await?;
        if after != before {
            tx.unit.put(&after)?;
            tx.record(
                draft(&after, Action::DomainUpdated).change(describe(&before), describe(&after)),
            )?;
        }
        tx.done(after)
    })
    .await
}

/// Those who came in by it stay.
pub async fn remove(cx: &Context, at: &SpaceRef, name: &DomainName) -> Result<()> {
    cx.change(at, |mut tx, current| async move {
        let domain = find(&mut tx, &current, name).await?;
        tx.unit.delete(&domain)?;
        tx.record(draft(&domain, Action::DomainRemoved).change(describe(&domain), Value::Null))?;
        tx.done(())
    })
    .await
}

pub(super) async fn verified(table: &Table, organization: SpaceId) -> Result<Vec<EmailDomain>> {
    let mut all: Vec<EmailDomain> = table.all(&domains::of_organization(organization)).await?;
    all.retain(|domain| domain.verified_at.is_some());
    Ok(all)
}

async fn find(
    reader: &mut Reader,
    current: &CurrentSpace,
    name: &DomainName,
) -> Result<EmailDomain> {
    current.access.require(permission::SECURITY_MANAGE)?;
    reader
        .unit
        .get(domains::domain(current.space.id, name))
        .await?
        .ok_or_else(|| Error::not_found("domain"))
}

async fn edited(
    tx: &mut Tx,
    current: &CurrentSpace,
    domain: &EmailDomain,
    edit: DomainEdit,
) -> Result<EmailDomain> {
    let after = EmailDomain {
        joining: edit.joining.unwrap_or(domain.joining),
        role: edit.role.unwrap_or(domain.role),
        ..domain.clone()
    };
    if !EmailDomain::ROLES.contains(&after.role) {
        return Err(Error::invalid("role", "must be viewer, member or developer"));
    }
    if after != *domain {
        may_open(tx, current, &after).await?;
    }
    Ok(after)
}

/// Letting a domain join is inviting everyone who has an address in it.
async fn may_open(tx: &mut Tx, current: &CurrentSpace, domain: &EmailDomain) -> Result<()> {
    if domain.joining == Joining::Off {
        return Ok(());
    }
    current.access.require(permission::MEMBERS_INVITE)?;
    let role = tx.role(current.space.id, "role", &domain.role.into()).await?;
    tx.may_grant(current.access.who, &role, current.space.id).await?;
    tx.tenant.takes_members()
}

fn draft(domain: &EmailDomain, action: Action) -> Draft {
    Draft::new(domain.organization, action, "domain", &domain.name).named(&domain.name)
}

fn describe(domain: &EmailDomain) -> Value {
    json!({ "verified": domain.verified_at.is_some(), "joining": domain.joining, "role": domain.role })
}
