//! What the model is told: an operation, and what Muster showed of its effect.

use super::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Actor {
    Person(Who),
    Key(Id),
    Operator,
    Directory,
}

#[derive(Clone, Debug)]
pub enum Change {
    Add(Who, Role),
    SetRole(Who, Role),
    Confine(Who, Option<Id>),
    Suspend(Who, bool),
    Remove(Who),
    Leave,
    Erase,
    /// The first request of a new account, whose address another account has too.
    SignInAsAnother,
    /// The first request after an erasure. The subject is the same, and so is the account's id.
    ReturnAfterErasure,
    Transfer(Who),
    Override(Who, Permissions, Permissions),
    Invite(Option<Address>, Role, u32),
    /// It is sent as one request, and each row is then an `InviteRow` with an outcome of its own.
    InviteMany(Vec<(Id, Role)>),
    InviteRow(Role),
    Resend(Id),
    Revoke(Id),
    Accept(Id),
    CreateRole(Role, Permissions),
    EditRole(Role, Permissions),
    DeleteRole(Role, Role),
    CreateGroup(Role),
    EditGroup(Id, Role),
    DeleteGroup(Id),
    SetInGroup(Id, Who, bool),
    CreateKey,
    RevokeKey(Id),
    CreateWorkspace,
    DeleteWorkspace,
    LimitSeats(usize),
    CreateWebhook,
    AddDomain,
    Provision(Address),
    Deactivate(Address),
    /// Also of a user who is active already, which is a directory repeating itself.
    Reactivate(Address),
    DeleteUser(Address),
    PushGroup,
    PushIntoGroup(Id, Address),
    PullFromGroup(Id, Address),
    RequireMfa(bool),
    /// By the verified domain. It becomes `AskToJoin` if that is what Muster makes of it.
    Join,
    AskToJoin,
    Approve(Who, Role),
}

#[derive(Clone, Debug)]
pub struct Operation {
    pub id: Id,
    pub actor: Actor,
    pub space: Id,
    pub change: Change,
}

impl Change {
    pub fn kind(&self) -> String {
        format!("{self:?}").split('(').next().unwrap().to_owned()
    }
}

/// An operation that took effect, with its audit entries.
#[derive(Debug)]
pub struct Step {
    pub operation: Operation,
    pub entries: Vec<Entry>,
    /// The accounts that had signed in before it was sent, and have not been erased since.
    pub accounts: BTreeSet<Who>,
    /// The directory's groups that accounts were in right after it, which no entry tells.
    pub groups_seen: GroupsSeen,
}

pub type GroupsSeen = BTreeMap<Who, BTreeSet<Id>>;

/// What an audit entry says of a membership.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry {
    Added(Id, Who, Role),
    Suspended(Who),
    Reactivated(Who),
    Removed(Who),
    Other,
}
