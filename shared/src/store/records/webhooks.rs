//! Webhooks and their deliveries: a space's in its tenant, the operator's apart.

use super::tenants::{belonging, partition};
use crate::domain::id::{DeliveryId, SpaceId, WebhookId};
use crate::domain::time::Timestamp;
use crate::domain::webhook::{Webhook, WebhookDelivery};
use crate::store::item::{At, Key, Record, Row};
use crate::store::range::Range;

const OPERATOR: &str = "OPERATOR";

fn owners_partition(space: Option<SpaceId>) -> String {
    space.map_or_else(|| OPERATOR.into(), partition)
}

/// The webhooks of a whole tenant lie together, so that one query finds who wants a change.
pub fn webhook(space: Option<SpaceId>, id: WebhookId) -> At<Webhook> {
    Key::new(owners_partition(space), format!("WEBHOOK#{id}")).holding()
}

pub fn in_tenant_of(space: Option<SpaceId>) -> Range {
    Range::prefix(owners_partition(space), "WEBHOOK#")
}

impl Record for Webhook {
    const TYPE: &'static str = "webhook";

    fn key(&self) -> Key {
        webhook(self.space, self.id).key
    }

    fn rows(&self) -> Vec<Row> {
        let swept_with_its_space =
            self.space.map(|space| belonging::<Self>(space, &format!("WEBHOOK#{}", self.id)).key);
        swept_with_its_space.into_iter().chain([self.key()]).map(Row::copy).collect()
    }
}

fn deliveries_partition(space: Option<SpaceId>) -> String {
    format!(
        "DELIVERIES#{}",
        space.map_or_else(|| OPERATOR.into(), |space| space.tenant().to_string())
    )
}

pub(super) fn all_deliveries(tenant: SpaceId) -> Range {
    Range::prefix(deliveries_partition(Some(tenant)), "")
}

pub fn delivery(space: Option<SpaceId>, webhook: WebhookId, id: DeliveryId) -> At<WebhookDelivery> {
    Key::new(deliveries_partition(space), format!("{webhook}#{id}")).holding()
}

/// Newest first.
pub fn deliveries(space: Option<SpaceId>, webhook: WebhookId) -> Range {
    Range::prefix(deliveries_partition(space), &format!("{webhook}#")).descending(true)
}

impl Record for WebhookDelivery {
    const TYPE: &'static str = "webhook_delivery";

    fn key(&self) -> Key {
        delivery(self.space, self.webhook, self.id).key
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(Self::expires_at(self))
    }
}
