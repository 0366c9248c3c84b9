//! Carries out what a directory says of a user, for each account that it reaches.

use std::sync::Arc;

use serde_json::{Value, json};

use super::reach::{Reached, link};
use crate::commit::Tx;
use crate::domain::account::Account;
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Subject};
use crate::domain::directory::DirectoryUser;
use crate::domain::email::Email;
use crate::domain::error::{Code, Result, refusal};
use crate::domain::gate::{Basis, Change};
use crate::domain::id::{AccountId, GroupId, Principal, RoleId};
use crate::domain::job::{Cleanup, Task};
use crate::domain::member::Member;
use crate::domain::membership::{Membership, Status};
use crate::domain::permission;
use crate::domain::role::{BuiltIn, Role};
use crate::domain::space::Space;

/// What one more account can take in a transaction: its seat, its restrictions, and 20 groups.
const ACCOUNT_ACTIONS: usize = 45;

/// A directory's word on one user, as it is being carried out.
pub(super) struct Word<'a> {
    tx: &'a mut Tx,
    organization: &'a Space,
    /// The key that is saying it now. None if it was said earlier.
    key: Option<Principal>,
    /// Whether anything has been logged of a member.
    pub has_logged: bool,
    /// False once the transaction has had no room for an account.
    pub is_complete: bool,
}

impl<'a> Word<'a> {
    pub fn new(tx: &'a mut Tx, organization: &'a Space, key: Option<Principal>) -> Self {
        Self { tx, organization, key, has_logged: false, is_complete: true }
    }

    /// Deactivated means no access.
    pub async fn deactivate(&mut self, user: &DirectoryUser, reached: &[&Reached]) -> Result<()> {
        let change = Change::Suspend { space: user.organization, reason: None };
        for account in reached {
            let (id, status) = (account.account.id, account.seat.as_ref().map(Membership::status));
            if (status.is_none() && !user.is_linked_to(id)) || !self.has_room() {
                continue;
            }
            if status == Some(Status::Active) {
                self.change_member(user, account, &change, Action::OrgMemberSuspended).await?;
            } else {
                // They are out already, and it is listed so that it follows them to other addresses.
                refusal(self.tx.apply(id, &change, self.basis(user, account, &change)).await)?.ok();
            }
        }
        Ok(())
    }

    /// Active means a member, in the user's groups, unless an admin holds them back. If the directory
    /// `insists`, a newcomer whom the organization cannot take is an error.
    pub async fn activate(
        &mut self,
        user: &DirectoryUser,
        reached: &[&Reached],
        insists: bool,
    ) -> Result<()> {
        let mut must_take_one = insists && !reached.iter().any(|it| it.is_member());
        for account in reached.iter().filter(|it| user.stands_for(&it.account)) {
            if !self.has_room() {
                break;
            }
            // A move may have removed them since they were read.
            let seat = self.tx.membership(user.organization, account.account.id).await?;
            if seat.is_some_and(|seat| seat.status() == Status::Suspended) {
                let change = Change::Reactivate { space: user.organization };
                unless_held_back(
                    self.change_member(user, account, &change, Action::OrgMemberReactivated).await,
                )?;
            }
            if user.is_linked_to(account.account.id) {
                match refusal(self.bring_in(user, account).await)? {
                    Err(error) if must_take_one => return Err(error),
                    _ => must_take_one = false,
                }
            }
        }
        Ok(())
    }

    /// Deleted means removed. So does a change of address, for the accounts that it leaves behind.
    pub async fn remove(&mut self, user: &DirectoryUser, reached: &[&Reached]) -> Result<()> {
        let change = Change::Remove { space: user.organization };
        for account in reached {
            if !self.has_room() {
                break;
            }
            match account.seat {
                Some(_) => {
                    self.change_member(user, account, &change, Action::OrgMemberRemoved).await?
                }
                None => drop(
                    self.tx
                        .apply(account.account.id, &change, self.basis(user, account, &change))
                        .await?,
                ),
            }
        }
        Ok(())
    }

    /// Removes and unlinks the accounts that the directory has moved `user` away from, if another
    /// account holds the new email or user name.
    pub async fn move_membership(
        &mut self,
        user: &mut DirectoryUser,
        reached: &[Reached],
    ) -> Result<()> {
        if !reached.iter().any(|it| user.may_replace(&it.account)) {
            return Ok(());
        }
        let [email, user_name] = user.admitting_addresses();
        let mut arrivals = Vec::new();
        for account in reached.iter().filter(|it| !user.has_moved_from(&it.account)) {
            arrivals.extend(self.still_stands(user, account).await?.then_some(account));
        }
        let is_held =
            |address: &Option<Email>| arrivals.iter().any(|it| it.holds(address.as_ref()));
        let is_replaced = |account: &Account| {
            (is_held(&email) && user.has_another_email_than(account))
                || (is_held(&user_name) && user.has_another_user_name_than(account))
        };
        for left_behind in Vec::from_iter(reached.iter().filter(|it| is_replaced(&it.account))) {
            let id = left_behind.account.id;
            let before = self.tx.restriction_list(user.organization, &id.digest()).await?;
            match refusal(self.remove(user, &[left_behind]).await)? {
                Ok(()) if self.is_complete => user.leave_behind(id, &before.restrictions),
                Err(error) if self.key.is_some() => return Err(error),
                _ => {}
            }
        }
        // The accounts that have gone may have left the user no room for the new one.
        link(self.tx, user, reached).await
    }

    fn has_room(&mut self) -> bool {
        self.is_complete &= self.tx.has_room_for(ACCOUNT_ACTIONS);
        self.is_complete
    }

    /// What was said earlier acts on an owner, or lifts a suspension, only by the key that said it.
    fn basis<'u>(&self, user: &'u DirectoryUser, account: &Reached, change: &Change) -> Basis<'u> {
        let needs_its_key = account.is_owner() || matches!(change, Change::Reactivate { .. });
        Basis::Directory { user, key: self.key.or(needs_its_key.then_some(user.written_by)) }
    }

    async fn change_member(
        &mut self,
        user: &DirectoryUser,
        account: &Reached,
        change: &Change,
        action: Action,
    ) -> Result<()> {
        let id = account.account.id;
        let before = self.tx.member_now(self.organization, id).await?;
        self.tx.apply(id, change, self.basis(user, account, change)).await?;
        // Beneath an admin's suspension, only the list of restrictions changes.
        if self.tx.membership(user.organization, id).await?.as_ref() == Some(&before.membership) {
            return Ok(());
        }
        let draft = match change {
            Change::Remove { .. } => {
                self.end_workspaces_of(&before).await?;
                before.draft(action).change(before.describe(), Value::Null)
            }
            _ => {
                let after = self.tx.member_now(self.organization, id).await?;
                after.draft(action).change(before.describe(), after.describe())
            }
        };
        self.log(user, draft)
    }

    /// The transaction has more to hold, so more than a few memberships are left to a cleanup job.
    async fn end_workspaces_of(&mut self, member: &Member) -> Result<()> {
        const FEW: u32 = 2;
        let seat = &member.membership;
        let cleanup = Cleanup::EndOrphans { tenant: seat.space(), account: seat.account() };
        match self.key {
            _ if seat.workspaces() <= FEW => self.tx.end_workspaces_of(member).await,
            Some(_) => self.tx.clean_up_after(cleanup),
            None => self.tx.enqueue(Task::Cleanup { cleanup }),
        }
    }

    async fn bring_in(&mut self, user: &DirectoryUser, account: &Reached) -> Result<()> {
        let id = account.account.id;
        if !self.still_stands(user, account).await? {
            return Ok(());
        }
        let basis = Basis::Directory { user, key: self.key };
        let has_joined = !account.is_member() && self.join(user, id, basis).await?;
        if has_joined || account.is_member() {
            self.join_groups(user, id, basis).await?;
        }
        if has_joined {
            let member = self.tx.member_now(self.organization, id).await?;
            self.log(user, member.added())?;
        }
        Ok(())
    }

    /// Someone whom an admin demoted from the usual role comes back as a viewer.
    async fn join(
        &mut self,
        user: &DirectoryUser,
        account: AccountId,
        basis: Basis<'_>,
    ) -> Result<bool> {
        let Some(usual) = self.usual_role(user).await? else { return Ok(false) };
        let book = &self.tx.roles;
        let viewer = BuiltIn::Viewer.id();
        let is_lower =
            book.permissions(&[viewer].into()).is_subset(&book.permissions(&[usual].into()));
        for role in [Some(usual), is_lower.then_some(viewer)].into_iter().flatten() {
            let change = Change::join(user.organization, [role].into());
            if unless_held_back(self.tx.apply(account, &change, basis).await)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Passes over a group that an admin has taken them out of, or that they have no room for.
    async fn join_groups(
        &mut self,
        user: &DirectoryUser,
        account: AccountId,
        basis: Basis<'_>,
    ) -> Result<()> {
        let space = user.organization;
        let held = self.tx.membership(space, account).await?.map(|seat| seat.groups().clone());
        let missing: Vec<GroupId> = Vec::from_iter(
            self.tx.existing_groups(space, &(&user.groups - &held.unwrap_or_default())).await?,
        );
        for group in missing {
            refusal(self.tx.apply(account, &Change::JoinGroup { space, group }, basis).await)?.ok();
        }
        Ok(())
    }

    /// A waiting user ends with the key that last wrote them, as an invitation does with its issuer's
    /// right. The organization's own addresses outlast it, so that replacing a key strands no employee.
    async fn still_stands(&mut self, user: &DirectoryUser, arrival: &Reached) -> Result<bool> {
        let key = user.written_by;
        if self.key.is_some()
            || self.tx.access(key, self.organization).await?.holds(permission::DIRECTORY_SYNC)
        {
            return Ok(true);
        }
        let domain =
            self.tx.verified_domain(user.organization, arrival.account.proved_email()).await?;
        Ok(domain.is_some_and(|it| it.was_verified_under(key, user.updated_at)))
    }

    /// The lesser of today's default role and the user's own, or else viewer, as far as the key may grant
    /// them. A key that is gone stands behind as much as it was judged for.
    async fn usual_role(&mut self, user: &DirectoryUser) -> Result<Option<RoleId>> {
        let (root, key) = (user.organization, user.written_by);
        let today = self.tx.role_or_default(self.organization, "default_role", None).await?;
        let own = self.tx.stored_role(root, user.role).await?;
        let lesser = own.clone().filter(|it| it.is_within(&today) && !today.is_within(it));
        let viewer = self.tx.stored_role(root, BuiltIn::Viewer.id()).await?;
        let is_gone = !self.tx.access(key, self.organization).await?.is_active();

        for role in [lesser.unwrap_or(today)].into_iter().chain(viewer) {
            let may = match is_gone {
                true => user.was_judged_for(&role, own.as_deref()),
                false => self.may_grant(key, &role).await?,
            };
            if may {
                return Ok(Some(role.id));
            }
        }
        Ok(None)
    }

    async fn may_grant(&mut self, key: Principal, role: &Arc<Role>) -> Result<bool> {
        Ok(refusal(self.tx.may_grant(key, role, self.organization.id).await)?.is_ok())
    }

    fn log(&mut self, user: &DirectoryUser, draft: Draft) -> Result<()> {
        self.has_logged = true;
        self.tx.record(draft.detail("directory_user_id", user.id))
    }
}

/// A restriction is no fault of the directory's, so its request succeeds and changes nothing.
pub(super) fn unless_held_back<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.code == Code::Suspended => Ok(None),
        other => other.map(Some),
    }
}

pub(super) fn draft(user: &DirectoryUser, action: Action) -> Draft {
    let account = user.accounts().next();
    let subject = Subject { account, ..Subject::address(user.description.email.as_ref()) };
    Draft::new(user.organization, action, "directory_user", user.id)
        .about(subject)
        .detail("member_user_id", account)
}

pub(super) fn describe(user: &DirectoryUser) -> Value {
    json!({ "active": user.description.active, "linked": user.accounts().next().is_some() })
}
