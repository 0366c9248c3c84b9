//! Email domains and requests to join.

use super::tenants::{belonging, belongings_named};
use crate::domain::email_domain::{DomainName, EmailDomain, JoinRequest};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::time::Timestamp;
use crate::store::item::{At, Key, Pointer, Record, Row};
use crate::store::range::Range;

pub fn domain(organization: SpaceId, name: &DomainName) -> At<EmailDomain> {
    belonging(organization, &format!("DOMAIN#{name}"))
}

pub fn of_organization(organization: SpaceId) -> Range {
    belongings_named(organization, "DOMAIN#")
}

/// The one organization that has proved a domain.
pub fn holder(name: &DomainName) -> At<Pointer> {
    Key::new(format!("DOMAIN#{name}"), "ORGANIZATION").holding()
}

impl Record for EmailDomain {
    const TYPE: &'static str = "domain";

    fn key(&self) -> Key {
        domain(self.organization, &self.name).key
    }

    fn rows(&self) -> Vec<Row> {
        let held =
            self.verified_at.map(|_| Row::pointer(holder(&self.name).key, self.organization.0));
        held.into_iter().chain([Row::copy(self.key())]).collect()
    }
}

pub fn request(organization: SpaceId, account: AccountId) -> At<JoinRequest> {
    belonging(organization, &format!("REQUEST#{account}"))
}

pub fn requests(organization: SpaceId) -> Range {
    belongings_named(organization, "REQUEST#")
}

pub fn requests_by(account: AccountId) -> Range {
    Range::prefix(super::accounts::partition(account), "REQUEST#")
}

impl Record for JoinRequest {
    const TYPE: &'static str = "join_request";

    fn key(&self) -> Key {
        request(self.organization, self.account).key
    }

    fn rows(&self) -> Vec<Row> {
        let of_account = Key::new(
            super::accounts::partition(self.account),
            format!("REQUEST#{}", self.organization),
        );
        vec![Row::copy(self.key()), Row::copy(of_account)]
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(Self::expires_at(self))
    }
}
