//! Carries out the gate's decisions: the memberships, the counts that follow them, and what is told of them.

use super::reader::group_keys;
use super::transaction::Tx;
use crate::domain::account::Account;
use crate::domain::audit::Effect;
use crate::domain::error::{Error, Result};
use crate::domain::gate::{Approved, Basis, Change, upkeep};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::job::Cleanup;
use crate::domain::membership::Membership;
use crate::domain::space::Kind;
use crate::store::records::{accounts, invitations, members, tenants};

/// The most actions that writing one workspace membership takes, its groups aside: its two rows,
/// its space, its audit pointer, and the seat's two rows. A roster row that moves takes one more.
pub const MEMBERSHIP_ACTIONS: usize = 7;
/// What a restriction takes beside that: the list of the account, and that of its address.
pub const RESTRICTION_ACTIONS: usize = 2;

/// `count` after one thing that `was` counted has changed to one that `is`.
fn recount(count: u32, was: bool, is: bool) -> u32 {
    (count + u32::from(is)).saturating_sub(u32::from(was))
}

impl Tx {
    /// Asks the gate, and stages what it decides. Returns whether that changed anything. A refusal
    /// stages nothing.
    pub async fn apply(
        &mut self,
        id: AccountId,
        change: &Change,
        basis: Basis<'_>,
    ) -> Result<bool> {
        let (head, account) = (self.tenant.clone(), self.unit.get(accounts::account(id)).await?);
        let judged = Box::pin(self.judge(&head, id, account.as_ref(), change, basis)).await;
        let (decision, lists) =
            judged.inspect_err(|refusal| self.note_sparing(id, basis, refusal))?;
        if !decision.changes_anything {
            return Ok(false);
        }

        let mut effects = Vec::new();
        for approved in &decision.writes {
            let before =
                self.unit.get(members::membership(approved.membership().space(), id)).await?;
            effects.extend(effect(before.as_ref(), approved.membership()));
        }
        let joined = Vec::from_iter(effects.iter().filter_map(Effect::space_joined));
        if !joined.is_empty() && account.is_none() {
            return Err(Error::not_found("account"));
        }
        // Overrides and suspensions in a workspace are kept on the seat, whose own access is as it was.
        if effects.is_empty() && !decision.writes.is_empty() {
            effects.extend(
                change.spaces().into_iter().map(|space| Effect::Changed { space, account: id }),
            );
        }
        self.effects.extend(effects);

        self.stop_sparing_a_former_owner(&decision.standing, account.as_ref()).await?;
        for approved in &decision.writes {
            self.put_membership(approved).await?;
        }
        self.stop_sparing_the_last_owner().await?;
        if !self.put_restrictions(&lists, &decision.standing.restrictions).await? {
            self.clean_up_once(Cleanup::CopyRestrictions { tenant: head.id, account: id })?;
        }
        if let Some(account) = account.filter(|_| !joined.is_empty()) {
            self.note_joining(account, &joined, change).await?;
        }
        Ok(true)
    }

    /// Copies an account's restrictions to each address that it has proved.
    pub async fn copy_restrictions(&mut self, account: AccountId) -> Result<()> {
        let head = self.tenant.clone();
        let reading = self.read_whole_standing(&head, account).await?;
        self.put_restrictions(&reading.lists, &reading.standing.restrictions).await.map(drop)
    }

    async fn note_joining(
        &mut self,
        account: Account,
        spaces: &[SpaceId],
        change: &Change,
    ) -> Result<()> {
        self.unit.put(&Account { joinings: account.joinings + 1, ..account.clone() })?;
        if matches!(change, Change::Found { .. }) {
            return Ok(());
        }
        self.supersede_invitations(&account, spaces).await?;
        for space in spaces {
            let kind = if space.is_root() { self.tenant.kind } else { Kind::Workspace };
            if let Some(membership) = self.membership(*space, account.id).await? {
                let member = self.present(kind, membership).await?;
                self.additions.push(member);
            }
        }
        Ok(())
    }

    /// Notes, for the invitations to their address, which of `spaces` the account is a member of now.
    pub async fn supersede_invitations(
        &mut self,
        account: &Account,
        spaces: &[SpaceId],
    ) -> Result<()> {
        let Some(address) = account.proved_email() else { return Ok(()) };
        let (at, position) = (invitations::recipient(self.tenant.id, address), self.position());
        let Some(mut recipient) = self.unit.get(at).await? else { return Ok(()) };
        let earlier = recipient.joined.clone();
        for space in spaces {
            let membership = self.membership(*space, account.id).await?;
            let by = membership.filter(Membership::is_counted).map(|it| it.invitation());
            // The one invitation that they have just used needs no note.
            if let Some(by) =
                by.filter(|by| recipient.invitations.iter().any(|id| Some(*id) != *by))
            {
                recipient.joined.insert(*space, (position, by));
            }
        }
        if recipient.joined == earlier { Ok(()) } else { self.unit.put(&recipient) }
    }

    /// Stages one membership, with the counts that depend on it.
    pub async fn put_membership(&mut self, approved: &Approved) -> Result<()> {
        let after = approved.membership();
        let (space, account) = (after.space(), after.account());
        let before = self.unit.get(members::membership(space, account)).await?;
        if before.as_ref() == Some(after) {
            return Ok(());
        }
        let recounted = |count, is_counted: fn(&Membership) -> bool| {
            recount(count, before.as_ref().is_some_and(is_counted), is_counted(after))
        };

        if space.is_root() {
            self.tenant.seats_used = recounted(self.tenant.seats_used, Membership::is_live);
            self.tenant.active_owners =
                recounted(self.tenant.active_owners, Membership::is_active_owner);
        } else if let Some(known) = self.workspaces_of.get_mut(&(space.tenant(), account)) {
            known.insert(space);
        }
        if before.as_ref().is_some_and(Membership::is_counted) != after.is_counted()
            && let Some(mut space) = self.unit.get(tenants::space(space)).await?
        {
            space.member_count = recounted(space.member_count, Membership::is_counted);
            self.unit.put(&space)?;
        }
        self.count_in_groups(before.as_ref(), after).await?;
        self.accesses.clear();
        self.unit.put(approved)
    }

    async fn count_in_groups(
        &mut self,
        before: Option<&Membership>,
        after: &Membership,
    ) -> Result<()> {
        let earlier = before.map(|before| before.groups().clone()).unwrap_or_default();
        if earlier == *after.groups() {
            return Ok(());
        }
        let keys: Vec<_> = before.into_iter().chain([after]).flat_map(group_keys).collect();
        self.unit.load(keys).await?;
        for id in earlier.symmetric_difference(after.groups()) {
            if let Some(mut group) = self.unit.get(tenants::group(after.space(), *id)).await? {
                group.member_count =
                    recount(group.member_count, earlier.contains(id), after.groups().contains(id));
                self.unit.put(&group)?;
            }
        }
        Ok(())
    }

    /// Ends the workspace memberships of `account` that have outlived their seat, as many as fit.
    /// They give no access; this corrects lists and counts. Returns whether that was all of them.
    pub async fn end_orphans(&mut self, account: AccountId) -> Result<bool> {
        let (tenant, position) = (self.tenant.id, self.position());
        let seat = self.unit.get(members::seat(tenant, account)).await?;
        let memberships = self.workspace_memberships(tenant, account).await?;
        let orphans = Vec::from_iter(memberships.iter().filter_map(|membership| {
            Some((membership, upkeep::end_orphan(membership, seat.as_ref(), position)?))
        }));
        let next_few =
            orphans.iter().take(25).map(|(orphan, _)| tenants::space(orphan.space()).key);
        self.unit.load(Vec::from_iter(next_few)).await?;

        for (orphan, ended) in orphans {
            if !self.has_room_for(MEMBERSHIP_ACTIONS + orphan.groups().len()) {
                return Ok(false);
            }
            self.effects.push(Effect::Left { space: orphan.space(), account });
            self.put_membership(&ended).await?;
        }
        Ok(true)
    }
}

fn effect(before: Option<&Membership>, after: &Membership) -> Option<Effect> {
    let (space, account) = (after.space(), after.account());
    match before.filter(|before| before.is_live() && before.joined() == after.joined()) {
        // A guest's seat comes with their first workspace, whose own effect tells of it.
        None => after.is_counted().then_some(Effect::Joined { space, account }),
        Some(_) if !after.is_live() => Some(Effect::Left { space, account }),
        Some(before) if before.is_guest() && !after.is_guest() => {
            Some(Effect::Joined { space, account })
        }
        Some(before) => {
            (!before.gives_the_same_access_as(after)).then_some(Effect::Changed { space, account })
        }
    }
}
