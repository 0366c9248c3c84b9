//! Reads what showing a membership takes: its roles, its groups and its seat.

use super::reader::{Reader, group_keys};
use crate::domain::error::Result;
use crate::domain::member::Member;
use crate::domain::membership::Membership;
use crate::domain::space::Kind;
use crate::store::records::members;

impl Reader {
    /// `kind` is that of the membership's space.
    pub async fn present(&mut self, kind: Kind, membership: Membership) -> Result<Member> {
        let space = membership.space();
        self.load_roles(space, Vec::from_iter(membership.roles().iter().copied())).await?;
        let seat = match space.is_root() {
            true => Some(membership.clone()),
            false => self.unit.get(members::seat(space, membership.account())).await?,
        };
        let groups = self.groups_of(&membership).await?.iter().map(|group| group.id).collect();
        Ok(Member::new(membership, kind, seat.as_ref(), groups, &self.roles))
    }

    /// As [`Self::present`] for a page, in one round trip.
    pub async fn present_all(
        &mut self,
        kind: Kind,
        memberships: Vec<Membership>,
    ) -> Result<Vec<Member>> {
        let mut keys = Vec::new();
        for membership in &memberships {
            let space = membership.space();
            keys.extend(group_keys(membership));
            keys.extend(self.role_keys(space, membership.roles()));
            keys.extend((!space.is_root()).then(|| members::seat(space, membership.account()).key));
        }
        self.unit.load(keys).await?;
        let mut page = Vec::with_capacity(memberships.len());
        for membership in memberships {
            page.push(self.present(kind, membership).await?);
        }
        Ok(page)
    }
}
