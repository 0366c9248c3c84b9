//! Where each type of record lives. Keys are built here and nowhere else.

pub mod accounts;
pub mod directory;
pub mod domains;
pub mod invitations;
pub mod jobs;
pub mod log;
pub mod members;
pub mod replays;
pub mod tenants;
pub mod webhooks;

use super::item::{Item, Record, type_of};
use super::range::Range;
use super::unit::Unit;
use crate::domain::api_key::{ApiKey, KeyToken};
use crate::domain::audit::Entry;
use crate::domain::directory::DirectoryUser;
use crate::domain::email_domain::{EmailDomain, JoinRequest};
use crate::domain::error::{Error, Result};
use crate::domain::group::Group;
use crate::domain::id::SpaceId;
use crate::domain::invitation::Invitation;
use crate::domain::mail_quota::Recipient;
use crate::domain::membership::{Bar, Membership};
use crate::domain::role::CustomRole;
use crate::domain::space::{Space, SpaceSettings};
use crate::domain::webhook::{Webhook, WebhookDelivery};

/// Ranges that between them hold a row of every record of a tenant, its head aside.
pub fn everything_in(tenant: SpaceId) -> Vec<Range> {
    let mut ranges = tenants::everything_in(tenant);
    ranges.extend([
        invitations::everything_in(tenant),
        members::everyone_in(tenant),
        directory::users(tenant),
        webhooks::all_deliveries(tenant),
        log::whole(tenant),
    ]);
    ranges
}

/// The most actions that deleting one record can take.
pub const WIDEST_RECORD: usize = 36;

impl Unit {
    /// Deletes the tenant's record that `item` is a copy of, whatever its type.
    pub fn delete_item(&mut self, item: Item) -> Result<()> {
        macro_rules! by_type {
            ($($record:ty),*) => {$(
                if type_of(&item) == <$record>::TYPE {
                    let record: $record = self.adopt(item)?;
                    return self.delete(&record);
                }
            )*};
        }
        by_type!(
            Space,
            SpaceSettings,
            CustomRole,
            Group,
            ApiKey,
            KeyToken,
            Membership,
            Invitation,
            Recipient,
            Entry,
            EmailDomain,
            JoinRequest,
            Bar,
            Webhook,
            WebhookDelivery,
            DirectoryUser
        );
        Err(Error::internal(format!("cannot sweep an item of type `{}`", type_of(&item))))
    }
}
