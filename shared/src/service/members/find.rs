//! Finds the member that a request names.

use std::str::FromStr;

use uuid::Uuid;

use super::member::Member;
use crate::commit::{Context, Decided, Reader, Tx};
use crate::domain::error::{Error, Result};
use crate::domain::id::{AccountId, MembershipId, SpaceId};
use crate::domain::membership::Membership;
use crate::domain::role::Rank;
use crate::domain::rules::may_act_on;
use crate::domain::space::Space;
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::Key;
use crate::store::records::{accounts, members};

/// A member as a request names them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MemberRef {
    /// An account id or a membership id.
    Id(Uuid),
    Number(u64),
}

impl From<AccountId> for MemberRef {
    fn from(id: AccountId) -> Self {
        Self::Id(id.0)
    }
}

impl MemberRef {
    /// What finding them in `space` reads first.
    pub(in crate::service) fn keys(self, space: SpaceId) -> Vec<Key> {
        match self {
            Self::Id(id) => membership_keys(space, &accounts_behind(id, space)),
            Self::Number(number) => vec![accounts::by_number(number).key],
        }
    }
}

fn accounts_behind(id: Uuid, space: SpaceId) -> Vec<AccountId> {
    vec![AccountId(id), MembershipId(id).account(space)]
}

fn membership_keys(space: SpaceId, accounts: &[AccountId]) -> Vec<Key> {
    accounts.iter().flat_map(|id| members::keys(space, *id)).collect()
}

impl Context {
    /// As [`Self::change`], reading `who` together with the caller's access.
    pub(in crate::service) async fn change_member<T, Fut>(
        &self,
        at: &SpaceRef,
        who: MemberRef,
        decide: impl Fn(Tx, CurrentSpace) -> Fut,
    ) -> Result<T>
    where
        Fut: Future<Output = Result<Decided<T>>>,
    {
        self.changes_in(at).change(|space| who.keys(space), decide).await
    }
}

impl FromStr for MemberRef {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let by_number =
            |_| text.parse().map(Self::Number).map_err(|_| "must be an account's id or number");
        text.parse().map(Self::Id).or_else(by_number)
    }
}

impl Reader {
    /// The accounts that `who` may stand for in `space`, read with their memberships.
    pub(in crate::service) async fn candidates(
        &mut self,
        space: &Space,
        who: MemberRef,
    ) -> Result<Vec<AccountId>> {
        let accounts = match who {
            MemberRef::Id(id) => accounts_behind(id, space.id),
            MemberRef::Number(number) => Vec::from_iter(
                self.unit.get(accounts::by_number(number)).await?.map(|it| AccountId(it.id)),
            ),
        };
        self.unit.load(membership_keys(space.id, &accounts)).await?;
        Ok(accounts)
    }

    /// People may read about themselves; reading about anyone else takes `permission`.
    pub(in crate::service) async fn require_self_or(
        &mut self,
        current: &CurrentSpace,
        who: MemberRef,
        permission: &str,
    ) -> Result<()> {
        let candidates = self.candidates(&current.space, who).await?;
        match current.access.who.account() {
            Some(me) if candidates.contains(&me) => Ok(()),
            _ => current.access.require(permission),
        }
    }

    /// What is denied or suspended in one workspace also limits what its organization's admins may
    /// grant, so only their equals there may do it to them.
    pub(super) async fn require_right_to_restrict(
        &mut self,
        space: &Space,
        account: AccountId,
    ) -> Result<()> {
        let Some(organization) = space.organization() else { return Ok(()) };
        let Some(organization) = self.space(organization).await? else { return Ok(()) };
        let target = self.access_of(account, &organization).await?;
        if target.rank < Rank::ADMIN {
            Ok(())
        } else {
            may_act_on(&self.my_access(&organization).await?, &target)
        }
    }

    /// The seat of `who`, who may have access to `space` without being a direct member.
    pub(in crate::service) async fn find_seat(
        &mut self,
        space: &Space,
        who: MemberRef,
    ) -> Result<Option<Membership>> {
        for account in self.candidates(space, who).await? {
            if let Some(seat) = self.unit.get(members::seat(space.id, account)).await? {
                return Ok(Some(seat));
            }
        }
        Ok(None)
    }

    /// The membership of `who`, active or suspended. In an organization it may be a guest's.
    pub(in crate::service) async fn find_member(
        &mut self,
        space: &Space,
        who: MemberRef,
    ) -> Result<Option<Membership>> {
        for account in self.candidates(space, who).await? {
            if let Some(membership) = self.membership(space.id, account).await? {
                return Ok(Some(membership));
            }
        }
        Ok(None)
    }

    pub(in crate::service) async fn member(
        &mut self,
        space: &Space,
        who: MemberRef,
    ) -> Result<Member> {
        let membership =
            self.find_member(space, who).await?.ok_or_else(|| Error::not_found("member"))?;
        self.present(space, membership).await
    }
}
