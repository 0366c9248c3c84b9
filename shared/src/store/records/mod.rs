//! Where each type of record lives. Keys are built here and nowhere else.

pub mod accounts;
pub mod directory;
pub mod domains;
pub mod invitations;
pub mod jobs;
pub mod log;
pub mod members;
pub mod replays;
pub mod restrictions;
pub mod tenants;
pub mod webhooks;

use super::item::{Item, Record, Writable, type_of};
use super::range::Range;
use super::unit::Unit;
use crate::domain::account::{Account, Session, StreamTicket};
use crate::domain::api_key::{ApiKey, KeyToken};
use crate::domain::audit::Entry;
use crate::domain::directory::DirectoryUser;
use crate::domain::email_domain::{EmailDomain, JoinRequest};
use crate::domain::error::{Error, Result};
use crate::domain::gate::Approved;
use crate::domain::gate::format_1::Exclusion;
use crate::domain::group::Group;
use crate::domain::id::SpaceId;
use crate::domain::invitation::Invitation;
use crate::domain::job::Job;
use crate::domain::mail_quota::Recipient;
use crate::domain::membership::Membership;
use crate::domain::replay::Replay;
use crate::domain::restriction_list::RestrictionList;
use crate::domain::role::CustomRole;
use crate::domain::space::{Space, SpaceSettings};
use crate::domain::tenant::Tenant;
use crate::domain::webhook::{Webhook, WebhookDelivery};

macro_rules! written_as_they_are {
    ($($record:ty),*) => {$(
        impl Writable for $record {
            type Record = Self;

            fn record(&self) -> &Self {
                self
            }
        }
    )*};
}

written_as_they_are!(
    Account,
    ApiKey,
    CustomRole,
    DirectoryUser,
    EmailDomain,
    Entry,
    Group,
    Invitation,
    Job,
    JoinRequest,
    KeyToken,
    Recipient,
    Replay,
    RestrictionList,
    Session,
    Space,
    SpaceSettings,
    StreamTicket,
    Tenant,
    Webhook,
    WebhookDelivery
);

impl Writable for Approved {
    type Record = Membership;

    fn record(&self) -> &Membership {
        self.membership()
    }
}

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
            RestrictionList,
            Exclusion,
            Webhook,
            WebhookDelivery,
            DirectoryUser
        );
        Err(Error::internal(format!("cannot sweep an item of type `{}`", type_of(&item))))
    }
}
