//! Adding members, changing their roles, suspending them, and transferring ownership.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::{Value, json};

use super::find::MemberRef;
use super::member::Member;
use crate::commit::{Context, Reader, Tx};
use crate::domain::account::Account;
use crate::domain::action::Action;
use crate::domain::email::Email;
use crate::domain::error::{Code, Error, Result, at_most};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::membership::{Membership, Status};
use crate::domain::role::{BuiltIn, OWNER, Role, RoleIds, RoleRef};
use crate::domain::rules::{
    EVERYWHERE, is_a_demotion, may_act_on, may_change_role_of, may_grant, may_pass_on, may_reach,
};
use crate::domain::space::{Kind, SpaceName};
use crate::domain::text::{Message, Username};
use crate::domain::{limits, permission};
use crate::service::addresses;
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::Table;
use crate::store::records::{accounts as account_keys, members};

/// An existing account, as a request names it.
#[derive(Clone, Debug)]
pub enum Newcomer {
    Account(MemberRef),
    Email(Email),
    Username(Username),
}

/// Whether a route family deals with owners at all.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Owners {
    #[default]
    Included,
    OffLimits,
}

impl Owners {
    pub(super) fn allow(self, roles: &RoleIds) -> Result<()> {
        if self == Self::OffLimits && roles.contains(&OWNER) {
            return Err(Error::forbidden(
                "This API neither grants owner nor changes an owner. Use /api/v1/organizations.",
            ));
        }
        Ok(())
    }
}

#[derive(Debug, Default)]
pub struct RoleChange {
    /// None keeps a member's roles, and gives a newcomer the default one.
    pub roles: Option<Vec<RoleRef>>,
    /// The request field that `roles` came from.
    pub field: &'static str,
    pub managed: Option<Vec<SpaceName>>,
    pub owners: Owners,
}

pub async fn add(
    cx: &Context,
    at: &SpaceRef,
    who: &Newcomer,
    change: &RoleChange,
) -> Result<Member> {
    let (mut changes, table) = (cx.changes_in(at), &cx.app.table);
    let (account, ()) = tokio::try_join!(who.account(table), changes.begin())?;
    let also = |space| {
        let keys = |id| members::keys(space, id).into_iter().chain([account_keys::account(id).key]);
        account.into_iter().flat_map(keys).collect()
    };
    changes
        .create(0, also, |mut tx, current| async move {
            current.access.require(permission::MEMBERS_INVITE)?;
            let space = &current.space;
            let roles = match &change.roles {
                Some(wanted) => tx.roles_named(space.id, change.field, wanted).await?,
                None => vec![tx.role_or_default(space, change.field, None).await?],
            };
            let managed =
                confinement(&mut tx, &current, change, EVERYWHERE).await?.unwrap_or_default();
            let ids = grant(&current, change, &roles, &RoleIds::new(), &managed)?;
            tx.tenant.takes_members()?;

            let newcomer = find_account(&mut tx, who, account).await?;
            let account = newcomer.id;
            let existing = tx.membership(space.id, account).await?;
            if existing.as_ref().is_some_and(Membership::is_counted) {
                return Err(Error::new(
                    Code::AlreadyMember,
                    "They are already a member. Change their role instead.",
                ));
            }
            if tx.membership(space.id.tenant(), account).await?.is_none() {
                tx.require_allowed_address(newcomer.verified_email()).await?;
            }
            let membership = Membership { managed, ..tx.admit(space.id, account, ids).await? };
            tx.save(&membership).await?;
            let member = tx.present(space, membership).await?;
            tx.record(member.draft(Action::OrgMemberAdded).change(Value::Null, member.describe()))?;
            tx.done(member)
        })
        .await
}

pub async fn change_roles(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    change: &RoleChange,
) -> Result<Member> {
    cx.change_member(at, who, |mut tx, current| async move {
        current.access.require(permission::MEMBERS_UPDATE_ROLE)?;
        let before = tx.member(&current.space, who).await?;
        let old = &before.membership;
        change.owners.allow(&old.roles)?;
        let target = tx.access_of(old.account, &current.space).await?;
        may_change_role_of(&current.access, &target)?;

        let roles = match &change.roles {
            Some(wanted) => tx.roles_named(current.space.id, change.field, wanted).await?,
            None if old.is_guest() => {
                return Err(Error::invalid("role", "is required: a guest has none"));
            }
            None => before.roles.clone(),
        };
        let becomes_owner = roles.iter().any(|role| role.id == OWNER);
        let kept = if becomes_owner { BTreeSet::new() } else { old.managed.clone() };
        let managed = confinement(&mut tx, &current, change, &old.managed).await?.unwrap_or(kept);
        // Reaching further grants again, in the new places, all that the member already holds.
        let widens =
            !old.managed.is_empty() && (managed.is_empty() || !managed.is_subset(&old.managed));
        let held: RoleIds = before.roles.iter().map(|role| role.id).filter(|_| !widens).collect();
        let ids = grant(&current, change, &roles, &held, &managed)?;
        if let Some(overrides) = old.overrides.get(&old.space).filter(|_| widens) {
            may_pass_on(&current.access, &overrides.allow, &managed)?;
        }
        let demoted = old.demoted
            || (current.access.who != target.who && is_a_demotion(&before.roles, &roles));
        let after = Membership { managed, demoted, ..old.clone() }.with_roles(ids);
        let member =
            replace(&mut tx, &current, &before, after, Action::OrgMemberRoleChanged).await?;
        tx.done(member)
    })
    .await
}

/// `reason` is kept while the suspension lasts.
pub async fn set_suspended(
    cx: &Context,
    at: &SpaceRef,
    who: MemberRef,
    suspended: bool,
    reason: Option<&Message>,
) -> Result<Member> {
    cx.change_member(at, who, |mut tx, current| async move {
        current.access.require(permission::MEMBERS_UPDATE)?;
        let before = tx.member(&current.space, who).await?;
        let mut after = before.membership.clone();
        may_act_on(&current.access, &tx.access_of(after.account, &current.space).await?)?;
        if suspended && current.access.who.account() == Some(after.account) {
            if after.space.is_root() && after.is_active_owner() {
                tx.tenant.keeps_an_owner()?;
            }
            return Err(Error::forbidden("You cannot suspend yourself. Leave instead."));
        }
        if suspended {
            tx.require_right_to_restrict(&current.space, after.account).await?;
        } else {
            may_reach(&current.access, &after.managed)?;
        }
        if let Some(organization) = current.space.organization().filter(|_| suspended)
            && tx
                .membership(organization, after.account)
                .await?
                .is_some_and(|seat| seat.is_active_owner())
        {
            return Err(Error::forbidden(
                "An owner of the organization can be suspended only there.",
            ));
        }
        after.status = if suspended { Status::Suspended } else { Status::Active };
        after.suspended_by_directory = false;
        after.suspension_reason = reason.cloned().or(after.suspension_reason).filter(|_| suspended);
        let action =
            if suspended { Action::OrgMemberSuspended } else { Action::OrgMemberReactivated };
        let member = replace(&mut tx, &current, &before, after, action).await?;
        tx.done(member)
    })
    .await
}

/// Makes `to` an owner and the caller an admin, in one step. Returns the new owner.
pub async fn transfer_ownership(cx: &Context, at: &SpaceRef, to: MemberRef) -> Result<Member> {
    cx.change_member(at, to, |mut tx, current| async move {
        current.access.require(permission::OWNERSHIP_TRANSFER)?;
        let space = &current.space;
        may_grant(
            &current.access,
            &*tx.role(space.id, "role", &BuiltIn::Owner.into()).await?,
            EVERYWHERE,
        )?;
        let giver = tx.my_account().await?.id;
        let before = tx.member(space, to).await?;
        if before.membership.account == giver
            || before.status != Status::Active
            || before.membership.is_guest()
        {
            return Err(Error::invalid("user_id", "must name another active member"));
        }
        let heir = before.membership.clone().with_roles([OWNER].into());
        tx.save(&heir).await?;
        tx.step_down(space.id, giver).await?;
        let member = tx.present(space, heir).await?;
        let draft = member.draft(Action::OwnershipTransferred).detail("from_user_id", giver);
        tx.record(
            draft.change(json!({ "owner": giver }), json!({ "owner": member.membership.account })),
        )?;
        tx.done(member)
    })
    .await
}

impl Tx {
    /// Turns an owner of `space` into an admin.
    pub(super) async fn step_down(&mut self, space: SpaceId, account: AccountId) -> Result<()> {
        if let Some(mut owner) = self.membership(space, account).await?
            && owner.roles.remove(&OWNER)
        {
            owner.roles.insert(BuiltIn::Admin.id());
            self.save(&owner).await?;
        }
        Ok(())
    }
}

impl Reader {
    pub(in crate::service) async fn roles_named(
        &mut self,
        space: SpaceId,
        field: &str,
        wanted: &[RoleRef],
    ) -> Result<Vec<Arc<Role>>> {
        at_most(field, wanted, limits::ROLES_PER_MEMBER, "roles")?;
        let mut roles = Vec::new();
        for role in wanted {
            roles.push(self.role(space, field, role).await?);
        }
        Ok(roles)
    }
}

/// Checks the grant of those of `roles` that are not `held` already, and returns the ids of all.
fn grant(
    current: &CurrentSpace,
    change: &RoleChange,
    roles: &[Arc<Role>],
    held: &RoleIds,
    managed: &BTreeSet<SpaceId>,
) -> Result<RoleIds> {
    let ids: RoleIds = roles.iter().map(|role| role.id).collect();
    if ids.is_empty() {
        return Err(Error::invalid(change.field, "must hold at least one role"));
    }
    change.owners.allow(&ids)?;
    for role in roles.iter().filter(|role| !held.contains(&role.id)) {
        may_grant(&current.access, role, managed)?;
    }
    if ids.contains(&OWNER) && !managed.is_empty() {
        return Err(Error::invalid("managed_project_ids", "must be empty for an owner"));
    }
    Ok(ids)
}

/// Ids that are `held` already may be sent back, though their workspaces have been deleted.
async fn confinement(
    tx: &mut Tx,
    current: &CurrentSpace,
    change: &RoleChange,
    held: &BTreeSet<SpaceId>,
) -> Result<Option<BTreeSet<SpaceId>>> {
    const FIELD: &str = "managed_project_ids";
    let Some(names) = change.managed.as_ref().filter(|_| current.space.kind == Kind::Organization)
    else {
        return Ok(None);
    };
    at_most(FIELD, names, limits::MANAGED_WORKSPACES, "workspaces")?;
    let kept =
        BTreeSet::from_iter(held.iter().copied().filter(|id| names.contains(&SpaceName::Id(*id))));
    let new = Vec::from_iter(
        names
            .iter()
            .filter(|name| !matches!(name, SpaceName::Id(id) if kept.contains(id)))
            .cloned(),
    );
    let workspaces = tx.workspaces_of(current.space.id, FIELD, &new, &[]).await?;
    Ok(Some(workspaces.iter().map(|workspace| workspace.id).chain(kept).collect()))
}

/// Saves and records `after`, unless it changes nothing.
async fn replace(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: &Member,
    after: Membership,
    action: Action,
) -> Result<Member> {
    if after == before.membership {
        return Ok(before.clone());
    }
    tx.save(&after).await?;
    let member = tx.present(&current.space, after).await?;
    let mut draft = member.draft(action).change(before.describe(), member.describe());
    draft.subject.reason = member
        .membership
        .suspension_reason
        .clone()
        .filter(|_| action == Action::OrgMemberSuspended);
    tx.record(draft)?;
    Ok(member)
}

impl Newcomer {
    async fn account(&self, table: &Table) -> Result<Option<AccountId>> {
        let pointer = match self {
            Self::Account(MemberRef::Id(id)) => return Ok(Some(AccountId(*id))),
            Self::Email(email) => {
                return Ok(addresses::with_verified_email(table, email).await?.first().copied());
            }
            Self::Account(MemberRef::Number(number)) => account_keys::by_number(*number),
            Self::Username(name) => account_keys::by_username(name),
        };
        Ok(table.get(pointer).await?.map(|it| AccountId(it.id)))
    }

    fn names(&self, account: &Account) -> bool {
        match self {
            Self::Account(_) => true,
            Self::Email(email) => account.verified_email() == Some(email),
            Self::Username(name) => account.profile.username == *name,
        }
    }
}

/// `id` was looked up before the change began, and the name may have passed to another since.
async fn find_account(tx: &mut Tx, who: &Newcomer, id: Option<AccountId>) -> Result<Account> {
    if let Some(id) = id
        && let Some(account) = tx.unit.get(account_keys::account(id)).await?
        && who.names(&account)
    {
        return Ok(account);
    }
    let detail = "No such account. They must sign in once, with a verified email, before they can be added; or invite them.";
    Err(Error::new(Code::NotFound, detail))
}
