//! A member as routes and the audit log show them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::commit::{Reader, group_keys};
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Subject};
use crate::domain::error::Result;
use crate::domain::id::GroupId;
use crate::domain::membership::{Membership, Status};
use crate::domain::role::{Role, org_role};
use crate::domain::space::{Kind, Space};
use crate::store::records::members;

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
    pub(in crate::service) fn describe(&self) -> Value {
        let names = self.role_names();
        let mut state = json!({ "role": names.first(), "roles": names, "status": self.status });
        if self.kind == Kind::Organization {
            state["managed_project_ids"] = json!(self.membership.managed);
        }
        state
    }

    pub(in crate::service) fn describes_a_guest(state: &Value) -> bool {
        state["roles"] == json!([])
    }

    /// An audit entry about this member. `action` is given as an organization names it.
    pub(in crate::service) fn draft(&self, action: Action) -> Draft {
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
    pub(in crate::service) async fn present(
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
    pub(super) async fn present_all(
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
