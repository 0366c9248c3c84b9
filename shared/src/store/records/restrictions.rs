//! The restrictions that a tenant keeps, by the digest of an account's id or of an address.

use super::tenants::belonging;
use crate::domain::gate::format_1::Exclusion;
use crate::domain::id::SpaceId;
use crate::domain::restriction_list::RestrictionList;
use crate::domain::secret::Digest;
use crate::store::item::{At, Key, Record};

pub fn list(tenant: SpaceId, who: &Digest) -> At<RestrictionList> {
    belonging(tenant.tenant(), &format!("RESTRICTIONS#{}", who.as_str()))
}

impl Record for RestrictionList {
    const TYPE: &'static str = "restrictions";

    fn key(&self) -> Key {
        list(self.tenant, &self.who).key
    }
}

/// Only format 1 wrote these, under its own name for them.
pub fn exclusion(space: SpaceId, who: &Digest) -> At<Exclusion> {
    belonging(space, &format!("BAR#{}", who.as_str()))
}

impl Record for Exclusion {
    const TYPE: &'static str = "bar";

    fn key(&self) -> Key {
        exclusion(self.space, &self.who).key
    }
}
