//! Finds the member that a request names.

use std::str::FromStr;

use uuid::Uuid;

use crate::commit::{Context, Decided, Reader, Tx};
use crate::domain::account::Account;
use crate::domain::error::{Error, Result};
use crate::domain::id::{AccountId, MembershipId, SpaceId};
use crate::domain::member::Member;
use crate::domain::membership::{Membership, Status};
use crate::domain::space::Space;
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::{accounts, members};
use crate::store::{Key, Table, decode};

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

    /// The accounts that they may stand for in `space`.
    pub(in crate::service) async fn accounts(
        self,
        table: &Table,
        space: SpaceId,
    ) -> Result<Vec<Account>> {
        let keys = match self {
            Self::Id(id) => Vec::from_iter(
                accounts_behind(id, space).into_iter().map(|id| accounts::account(id).key),
            ),
            Self::Number(number) => {
                Vec::from_iter(table.get(accounts::by_number(number)).await?.map(|it| it.to))
            }
        };
        table.items(&keys).await?.into_values().map(decode).collect()
    }
}

fn accounts_behind(id: Uuid, space: SpaceId) -> Vec<AccountId> {
    vec![AccountId(id), MembershipId(id).account(space)]
}

fn membership_keys(space: SpaceId, accounts: &[AccountId]) -> Vec<Key> {
    accounts.iter().flat_map(|id| members::keys(space, *id)).collect()
}

impl Context {
    /// As [`Self::change`], reading the standing of `who` together with the caller's access.
    pub(in crate::service) async fn change_member<T, Fut>(
        &self,
        at: &SpaceRef,
        who: MemberRef,
        decide: impl Fn(Tx, CurrentSpace) -> Fut,
    ) -> Result<T>
    where
        Fut: Future<Output = Result<Decided<T>>>,
    {
        let mut changes = self.changes_in(at);
        changes.begin_for(|space| who.accounts(&self.app.table, space)).await?;
        changes.change(|space| who.keys(space), decide).await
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

    /// The member `who`, or someone whose suspension in a workspace has outlasted their membership.
    pub(in crate::service) async fn member(
        &mut self,
        space: &Space,
        who: MemberRef,
    ) -> Result<Member> {
        for account in self.candidates(space, who).await? {
            let seat = self.unit.get(members::seat(space.id, account)).await?;
            let stored = self.unit.get(members::membership(space.id, account)).await?;
            if let Some(membership) =
                stored.filter(|it| it.status_under(seat.as_ref()) != Status::Removed)
            {
                return self.present(space.kind, membership).await;
            }
        }
        Err(Error::not_found("member"))
    }
}
