//! The members of a space. Every route family is a view of these use cases.

mod change;
mod list;
mod overrides;
mod removal;
mod review;
mod workspaces;

use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use uuid::Uuid;

pub use change::{
    Newcomer, Owners, RoleChange, add, change_roles, set_suspended, transfer_ownership,
};
pub use list::{MemberQuery, StatusFilter, get, list};
pub use overrides::{get_overrides, set_overrides};
pub use removal::{Removal, leave, remove};
pub(super) use removal::{end_with_workspaces, vacate};
pub use review::{Holding, review};
pub use workspaces::{WorkspaceAccess, get_workspaces, set_workspaces};

use super::Context;
use super::commit::{Decided, Tx};
use super::locate::{Here, SpaceRef};
use super::reader::{Reader, group_keys};
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Subject};
use crate::domain::error::{Error, Result};
use crate::domain::id::{AccountId, GroupId, MembershipId, SpaceId};
use crate::domain::membership::{Membership, Status};
use crate::domain::role::{Rank, Role, org_role};
use crate::domain::rules::may_act_on;
use crate::domain::space::{Kind, Space};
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
    pub(super) fn keys(self, space: SpaceId) -> Vec<Key> {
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
    pub(super) async fn change_member<T, Fut>(
        &self,
        at: &SpaceRef,
        who: MemberRef,
        decide: impl Fn(Tx, Here) -> Fut,
    ) -> Result<T>
    where
        Fut: Future<Output = Result<Decided<T>>>,
    {
        self.series(at).change(|space| who.keys(space), decide).await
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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    pub membership: Membership,
    pub kind: Kind,
    /// In force: a suspension in the organization shows in its workspaces too.
    pub status: Status,
    /// Highest first. A guest has none.
    pub roles: Vec<Arc<Role>>,
    pub groups: Vec<GroupId>,
}

impl Member {
    pub fn role(&self) -> Option<&Role> {
        self.roles.first().map(Arc::as_ref)
    }

    pub fn role_names(&self) -> Vec<String> {
        self.roles.iter().map(|role| role.name_in(self.kind)).collect()
    }

    /// The member as `before` and `after` show them in the audit log.
    pub(super) fn describe(&self) -> Value {
        let names = self.role_names();
        let mut state = json!({ "role": names.first(), "roles": names, "status": self.status });
        if self.kind == Kind::Organization {
            state["managed_project_ids"] = json!(self.membership.managed);
        }
        state
    }

    pub(super) fn describes_a_guest(state: &Value) -> bool {
        state["roles"] == json!([])
    }

    /// An audit entry about this member. `action` is given as an organization names it.
    pub(super) fn draft(&self, action: Action) -> Draft {
        let Membership { space, account, profile, .. } = &self.membership;
        let resource_type = format!("{}_member", self.kind.as_str());
        Draft::new(*space, action.in_a(self.kind), &resource_type, self.membership.id())
            .about(Subject::person(*account, profile))
            .detail("member_user_id", account)
            .detail("role", self.role_names().first())
            .detail("org_role", (self.kind == Kind::Organization).then(|| org_role(self.role())))
    }
}

impl Reader {
    /// The accounts that `who` may stand for in `space`, read with their memberships.
    pub(super) async fn candidates(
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
    pub(super) async fn require_self_or(
        &mut self,
        here: &Here,
        who: MemberRef,
        permission: &str,
    ) -> Result<()> {
        let candidates = self.candidates(&here.space, who).await?;
        match here.access.who.account() {
            Some(me) if candidates.contains(&me) => Ok(()),
            _ => here.access.require(permission),
        }
    }

    /// What is denied or suspended in one workspace also limits what its organization's admins may
    /// grant, so only their equals there may do it to them.
    async fn require_right_to_restrict(&mut self, space: &Space, account: AccountId) -> Result<()> {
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
    pub(super) async fn find_seat(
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
    pub(super) async fn find_member(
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

    pub(super) async fn member(&mut self, space: &Space, who: MemberRef) -> Result<Member> {
        let membership =
            self.find_member(space, who).await?.ok_or_else(|| Error::not_found("member"))?;
        self.present(space, membership).await
    }

    pub(super) async fn present(
        &mut self,
        space: &Space,
        membership: Membership,
    ) -> Result<Member> {
        self.load_roles(space.id, Vec::from_iter(membership.roles.iter().copied())).await?;
        let status = match space.id.is_root() {
            true => membership.status,
            false => membership.status_under(
                self.unit.get(members::seat(space.id, membership.account)).await?.as_ref(),
            ),
        };
        let groups = self.groups_of(&membership).await?.iter().map(|group| group.id).collect();
        Ok(Member {
            kind: space.kind,
            status,
            roles: self.roles.ranked(&membership.roles),
            groups,
            membership,
        })
    }

    /// As [`Self::present`] for a page, in one round trip.
    async fn present_all(
        &mut self,
        space: &Space,
        memberships: Vec<Membership>,
    ) -> Result<Vec<Member>> {
        let mut keys = Vec::new();
        for membership in &memberships {
            keys.extend(group_keys(membership));
            keys.extend(self.role_keys(space.id, &membership.roles));
            keys.extend(
                space.organization().map(|_| members::seat(space.id, membership.account).key),
            );
        }
        self.unit.load(keys).await?;
        let mut page = Vec::with_capacity(memberships.len());
        for membership in memberships {
            page.push(self.present(space, membership).await?);
        }
        Ok(page)
    }
}
