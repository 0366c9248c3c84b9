//! A member as routes and the audit log show them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::action::Action;
use crate::audit::{Draft, Subject};
use crate::id::{GroupId, SpaceId};
use crate::kind::Kind;
use crate::membership::{Membership, Status};
use crate::role::{Role, org_role};
use crate::role_book::RoleBook;
use crate::text::Message;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    pub membership: Membership,
    pub kind: Kind,
    /// In force: a suspension in the organization shows in its workspaces too.
    pub status: Status,
    /// Highest first. A guest has none, and nor has someone who is only suspended here.
    pub roles: Vec<Arc<Role>>,
    pub groups: Vec<GroupId>,
}

impl Member {
    /// `groups` are those of the membership that still exist.
    pub fn new(
        membership: Membership,
        kind: Kind,
        seat: Option<&Membership>,
        groups: Vec<GroupId>,
        book: &RoleBook,
    ) -> Self {
        let status = membership.status_under(seat);
        let is_only_suspended =
            status == Status::Suspended && !seat.is_some_and(|seat| membership.rests_on(seat));
        let roles = if is_only_suspended { Vec::new() } else { book.ranked(&membership.roles) };
        Self { membership, kind, status, roles, groups }
    }

    pub fn role(&self) -> Option<&Role> {
        self.roles.first().map(Arc::as_ref)
    }

    pub fn role_names(&self) -> Vec<String> {
        self.roles.iter().map(|role| role.name_in(self.kind)).collect()
    }

    pub fn suspension_reason(&self) -> Option<&Message> {
        self.membership.suspension_reason.as_ref().filter(|_| self.status == Status::Suspended)
    }

    pub fn without_suspension_reason(mut self) -> Self {
        self.membership.suspension_reason = None;
        self
    }

    /// A member of an organization, as one of its workspaces sees them without a membership there.
    pub fn seen_in(mut self, workspace: SpaceId) -> Self {
        self.membership.space = workspace;
        Self { kind: Kind::Workspace, ..self }
    }

    /// The member as `before` and `after` show them in the audit log.
    pub fn describe(&self) -> Value {
        let names = self.role_names();
        let mut state = json!({ "role": names.first(), "roles": names, "status": self.status });
        if self.kind == Kind::Organization {
            state["managed_project_ids"] = json!(self.membership.managed);
        }
        state
    }

    pub fn describes_a_guest(state: &Value) -> bool {
        state["roles"] == json!([])
    }

    /// An audit entry about this member. `action` is given as an organization names it.
    pub fn draft(&self, action: Action) -> Draft {
        let Membership { space, account, profile, .. } = &self.membership;
        let resource_type = format!("{}_member", self.kind.as_str());
        Draft::new(*space, action.in_a(self.kind), &resource_type, self.membership.id())
            .about(Subject::person(*account, profile))
            .detail("member_user_id", account)
            .detail("role", self.role_names().first())
            .detail("org_role", (self.kind == Kind::Organization).then(|| org_role(self.role())))
    }

    /// The entry that tells of a new member, however they came.
    pub fn added(&self) -> Draft {
        self.draft(Action::OrgMemberAdded).change(Value::Null, self.describe())
    }
}
