//! `/api/v1/organizations/{id}/domains`.

use axum::Json;
use muster_shared::commit::Context;
use muster_shared::domain::email_domain::{DomainName, EmailDomain};
use muster_shared::domain::error::{Error, Result, optional};
use muster_shared::http::wire::{Created, Deleted, Time, created};
use muster_shared::http::{Answer, Body, Paged, Paging, PagingParams, Params};
use muster_shared::service::SpaceRef;
use muster_shared::service::domains::{self, DomainEdit};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Debug, Serialize, ToSchema)]
pub struct Domain {
    domain: DomainName,
    verified: bool,
    verified_at: Option<Time>,
    /// The TXT record that proves it.
    record_name: String,
    record_value: String,
    /// How people with an address here come in by themselves: `off`, `request` or `auto`.
    joining: &'static str,
    /// The role that they get.
    role: String,
    created_at: Time,
}

impl From<EmailDomain> for Domain {
    fn from(domain: EmailDomain) -> Self {
        Self {
            verified: domain.verified_at.is_some(),
            verified_at: domain.verified_at.map(Time::from),
            record_name: domain.record_name(),
            record_value: domain.record_value(),
            joining: domain.joining.as_str(),
            role: domain.role.as_str().to_uppercase(),
            created_at: domain.created_at.into(),
            domain: domain.name,
        }
    }
}

/// Adding takes `domain`. In an update, a field that is left out stays as it is.
#[derive(Debug, Deserialize, ToSchema)]
pub struct EditDomain {
    #[schema(example = "example.com")]
    domain: Option<String>,
    /// `off` (the default), `request` or `auto`.
    joining: Option<String>,
    /// `viewer`, `member` (the default) or `developer`.
    role: Option<String>,
}

impl EditDomain {
    fn parse(&self) -> Result<DomainEdit> {
        Ok(DomainEdit {
            joining: optional("joining", self.joining.as_deref())?,
            role: optional("role", self.role.as_deref())?,
        })
    }
}

fn domain_in(params: &Params) -> Result<DomainName> {
    params.get("domain", "domain")
}

/// List domains
#[utoipa::path(get, path = "/domains", tag = "Domains", params(PagingParams), responses((status = 200, body = Vec<Domain>)))]
pub async fn list_domains(
    cx: Context,
    at: SpaceRef,
    paging: Paging,
) -> Answer<Paged<Json<Vec<Domain>>>> {
    Ok(paging.array(domains::list(&cx, &at, &paging.request).await?))
}

/// Add a domain, and get the TXT record to publish
#[utoipa::path(post, path = "/domains", tag = "Domains", request_body = EditDomain, responses((status = 201, body = Domain)))]
pub async fn add_domain(
    cx: Context,
    at: SpaceRef,
    Body(body): Body<EditDomain>,
) -> Answer<Created<Domain>> {
    let name = optional("domain", body.domain.as_deref())?
        .ok_or_else(|| Error::invalid("domain", "is required"))?;
    Ok(created(domains::claim(&cx, &at, &name, body.parse()?).await?))
}

/// Get a domain
#[utoipa::path(get, path = "/domains/{domain}", tag = "Domains", responses((status = 200, body = Domain)))]
pub async fn get_domain(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Domain>> {
    Ok(Json(domains::get(&cx, &at, &domain_in(&params)?).await?.into()))
}

/// Choose how people with an address in a domain come in
#[utoipa::path(method(put, patch), path = "/domains/{domain}", tag = "Domains", request_body = EditDomain, responses((status = 200, body = Domain)))]
pub async fn update_domain(
    cx: Context,
    at: SpaceRef,
    params: Params,
    Body(body): Body<EditDomain>,
) -> Answer<Json<Domain>> {
    Ok(Json(domains::update(&cx, &at, &domain_in(&params)?, body.parse()?).await?.into()))
}

/// Remove a domain. Those who came in by it stay
#[utoipa::path(delete, path = "/domains/{domain}", tag = "Domains", responses((status = 200, body = Deleted)))]
pub async fn remove_domain(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Deleted>> {
    domains::remove(&cx, &at, &domain_in(&params)?).await?;
    Ok(Deleted::ANSWER)
}

/// Look for the domain's TXT record
#[utoipa::path(post, path = "/domains/{domain}/verify", tag = "Domains", responses((status = 200, body = Domain)))]
pub async fn verify_domain(cx: Context, at: SpaceRef, params: Params) -> Answer<Json<Domain>> {
    Ok(Json(domains::verify(&cx, &at, &domain_in(&params)?).await?.into()))
}
