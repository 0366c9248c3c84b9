//! What a member set up that goes on working after their removal.

use crate::domain::access::Access;
use crate::domain::api_key::ApiKey;
use crate::domain::audit::{Draft, Entry};
use crate::domain::email_domain::{EmailDomain, Joining};
use crate::domain::error::Result;
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::space::{Kind, Space};
use crate::domain::time::Timestamp;
use crate::domain::webhook::Webhook;
use crate::domain::{limits, permission};
use crate::store::records::log::Trail;
use crate::store::records::{domains, tenants, webhooks};
use crate::store::{PageRequest, Table};

#[derive(Debug, Default)]
pub struct LeftBehind {
    pub api_keys: Vec<ApiKey>,
    pub webhooks: Vec<Webhook>,
    /// Those that let people in without approval, and that the member had a hand in.
    pub domains: Vec<EmailDomain>,
}

impl LeftBehind {
    pub(super) async fn by(
        table: &Table,
        space: &Space,
        account: AccountId,
        now: Timestamp,
    ) -> Result<Self> {
        let (api_keys, webhooks, domains) = tokio::try_join!(
            keys_made_by(table, space, account, now),
            webhooks_made_by(table, space, account),
            domains_opened_by(table, space, account)
        )?;
        Ok(Self { api_keys, webhooks, domains })
    }

    pub(super) fn added_to(&self, draft: Draft) -> Draft {
        draft
            .detail("api_key_ids", Vec::from_iter(self.api_keys.iter().map(|key| key.id)))
            .detail("webhook_ids", Vec::from_iter(self.webhooks.iter().map(|webhook| webhook.id)))
            .detail("domains", Vec::from_iter(self.domains.iter().map(|domain| &domain.name)))
    }

    pub(super) fn shown_to(mut self, reader: &Access) -> Self {
        let is_open =
            |permission, space| reader.carries(permission, space) && !reader.is_denied(permission);
        self.api_keys.retain(|key| is_open(permission::KEYS_LIST, key.space));
        self.webhooks
            .retain(|it| it.space.is_some_and(|space| is_open(permission::WEBHOOKS_MANAGE, space)));
        self.domains.retain(|it| is_open(permission::SECURITY_MANAGE, it.organization));
        self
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

async fn domains_opened_by(
    table: &Table,
    space: &Space,
    account: AccountId,
) -> Result<Vec<EmailDomain>> {
    if space.kind != Kind::Organization {
        return Ok(Vec::new());
    }
    let all: Vec<EmailDomain> = table.all(&domains::of_organization(space.id)).await?;
    let mut theirs = Vec::new();
    for domain in all.into_iter().filter(|it| it.joining == Joining::Automatic) {
        let name = domain.name.to_string();
        let changes = [Trail::Resource(&name).range(space.id, Some(domain.created_at), None)];
        let is_theirs = |_, entry: &Entry| entry.facts.user == Some(account);
        if !table.page(&changes, &PageRequest::first(1), is_theirs).await?.items.is_empty() {
            theirs.push(domain);
        }
    }
    Ok(theirs)
}
