//! A tenant's head: the one item that every change to the tenant rewrites.

use serde::{Deserialize, Serialize};

use crate::error::{Code, Error, Result};
use crate::id::{AccountId, SpaceId};
use crate::limits;
use crate::mail_quota::DailyCount;
use crate::secret::Digest;
use crate::security::Security;
use crate::space::Kind;
use crate::time::Position;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tenant {
    pub id: SpaceId,
    pub kind: Kind,
    pub personal: bool,
    pub created_by: AccountId,
    pub deleted: bool,
    /// Members, guests and the suspended.
    pub seats_used: u32,
    pub seat_limit: Option<u32>,
    pub active_owners: u32,
    /// The last owner, if a directory's word on them waits for a second.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spared_owner: Option<AccountId>,
    pub workspaces: u32,
    pub has_had_custom_roles: bool,
    /// The ordinal of the last workspace made. Ordinals are never used again.
    pub last_ordinal: u32,
    pub directory_users: u32,
    pub security: Security,
    pub mail_sent: DailyCount,
    /// The place and hash of the newest entry in the audit chain.
    pub log: Position,
    pub log_hash: Digest,
    /// The end of the log when format 1 last changed the tenant. None until another format has.
    #[serde(default)]
    pub upgraded: Option<Position>,
}

impl Tenant {
    pub fn new(id: SpaceId, kind: Kind, personal: bool, created_by: AccountId) -> Self {
        Self {
            id,
            kind,
            personal,
            created_by,
            deleted: false,
            seats_used: 0,
            seat_limit: None,
            active_owners: 0,
            spared_owner: None,
            workspaces: 0,
            has_had_custom_roles: false,
            last_ordinal: 0,
            directory_users: 0,
            security: Security::default(),
            mail_sent: DailyCount::default(),
            log: Position::default(),
            log_hash: Digest::default(),
            upgraded: Some(Position::default()),
        }
    }

    /// Whatever format 1 wrote of this tenant is no later than this.
    pub fn upgraded_at(&self) -> Position {
        self.upgraded.unwrap_or(self.log)
    }

    pub fn has_format_1_records(&self) -> bool {
        self.upgraded_at().seq > 0
    }

    pub fn takes_members(&self) -> Result<()> {
        if self.personal && self.seats_used > 0 {
            let detail = "A personal organization takes no other members. Create a shared one.";
            return Err(Error::new(Code::PersonalOrganization, detail));
        }
        Ok(())
    }

    pub fn has_a_free_seat(&self) -> Result<()> {
        self.takes_members()?;
        let limit = self.seat_limit.unwrap_or(u32::MAX).min(limits::MEMBERS_PER_TENANT);
        if self.seats_used >= limit {
            let detail = format!("All {limit} seats are taken. Remove someone or raise the limit.");
            return Err(Error::new(Code::SeatsFull, detail));
        }
        Ok(())
    }

    /// Whether the tenant still has an active owner after losing one.
    pub fn keeps_an_owner(&self) -> Result<()> {
        if self.active_owners <= 1 {
            let detail = format!(
                "The {} would have no active owner. Transfer ownership, or add an owner, first.",
                self.kind.as_str()
            );
            return Err(Error::new(Code::LastOwner, detail));
        }
        Ok(())
    }

    pub fn next_workspace(&mut self) -> Result<SpaceId> {
        let limit = limits::WORKSPACES_PER_ORGANIZATION;
        if self.workspaces >= limit || self.last_ordinal == SpaceId::MAX_ORDINAL {
            return Err(Error::limit_reached(limit, "workspaces in an organization"));
        }
        self.workspaces += 1;
        self.last_ordinal += 1;
        Ok(self.id.sibling(self.last_ordinal))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{Person, at, code};

    #[test]
    fn a_newcomer_needs_a_free_seat_in_a_shared_tenant() {
        let cases = [
            (false, 2, Some(3), None),
            (false, 3, Some(3), Some(Code::SeatsFull)),
            (false, limits::MEMBERS_PER_TENANT, None, Some(Code::SeatsFull)),
            (true, 0, None, None),
            (true, 1, None, Some(Code::PersonalOrganization)),
        ];
        for (personal, seats_used, seat_limit, expected) in cases {
            let head = Tenant { personal, seats_used, seat_limit, ..Person::stranger().head };
            assert_eq!(code(head.has_a_free_seat()), expected);
        }
    }

    #[test]
    fn a_tenant_can_lose_any_owner_but_its_last() {
        let head = |active_owners| Tenant { active_owners, ..Person::stranger().head };
        assert_eq!(
            [1, 2].map(|owners| code(head(owners).keeps_an_owner())),
            [Some(Code::LastOwner), None]
        );
    }

    #[test]
    fn format_1_wrote_all_of_the_log_until_the_upgrade() {
        for (upgraded, until, has_records) in
            [(None, 10, true), (Some(4), 4, true), (Some(0), 0, false)]
        {
            let head =
                Tenant { log: at(10), upgraded: upgraded.map(at), ..Person::stranger().head };
            assert_eq!((head.upgraded_at(), head.has_format_1_records()), (at(until), has_records));
        }
    }
}
