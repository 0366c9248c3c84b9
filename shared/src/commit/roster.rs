//! Every write of a membership passes through here, which keeps the counts exact, the seats within
//! their limit and an owner in every tenant.

use super::reader::{Reader, group_keys};
use super::transaction::Tx;
use crate::domain::account::Account;
use crate::domain::audit::Effect;
use crate::domain::email::Email;
use crate::domain::error::{Error, Result};
use crate::domain::id::{AccountId, SpaceId};
use crate::domain::limits;
use crate::domain::membership::{Bar, Ending, Membership, Status};
use crate::domain::role::RoleIds;
use crate::store::records::{accounts, members, tenants};

/// The most actions that writing one workspace membership takes, its groups aside: its two rows,
/// its space, its audit pointer, and the seat's two rows. A roster row that moves takes one more.
pub const MEMBERSHIP_ACTIONS: usize = 7;
/// What an imposed ending takes beside that.
pub const BAR_ACTIONS: usize = 2;

fn step(count: u32, was: bool, is: bool) -> u32 {
    (count + u32::from(is)).saturating_sub(u32::from(was))
}

impl Tx {
    /// Builds the membership that `account` would start in `space`, giving them a guest's seat if
    /// they need one. The caller saves it.
    pub async fn admit(
        &mut self,
        space: SpaceId,
        account: AccountId,
        roles: RoleIds,
    ) -> Result<Membership> {
        let account = self
            .unit
            .get(accounts::account(account))
            .await?
            .ok_or_else(|| Error::not_found("account"))?;
        self.unit.put(&Account { joinings: account.joinings + 1, ..account.clone() })?;
        let is_caller = self.me().ok().and_then(|me| me.account()) == Some(account.id);
        let begin = |space, tx: &Self| Membership {
            last_active: is_caller.then_some(tx.now),
            ..Membership::begin(space, &account, tx.position())
        };
        let seat = match self.membership(space.tenant(), account.id).await? {
            Some(seat) => seat,
            None => begin(space.tenant(), self),
        };
        if space.is_root() {
            return Ok(seat.with_roles(roles));
        }
        let membership = Membership { seat: seat.seat, ..begin(space, self) }.with_roles(roles);
        self.save(&seat).await?;
        Ok(membership)
    }

    /// Ends a membership. Ending a seat ends the person's workspace memberships with it.
    pub async fn end(&mut self, membership: &Membership) -> Result<()> {
        let seat = self.unit.get(members::seat(membership.space, membership.account)).await?;
        let imposed = self.me().ok().and_then(|me| me.account()) != Some(membership.account)
            || membership.demoted
            || seat.is_some_and(|seat| seat.is_restricted_in(membership.space));
        let ending = Ending { position: self.position(), imposed };
        if imposed {
            self.bar(membership, false)?;
        }
        self.save(&membership.ended(ending)).await
    }

    /// Voids, for `member`, the invitations issued so far, and closes their domain's door.
    pub fn bar(&mut self, member: &Membership, suspended: bool) -> Result<()> {
        let bars = Bar::against(member, Ending { position: self.position(), imposed: true });
        bars.into_iter().try_for_each(|bar| self.unit.overwrite(&Bar { suspended, ..bar }))
    }

    pub async fn save(&mut self, after: &Membership) -> Result<()> {
        let before = self.write(after).await?;
        if !after.space.is_root() {
            self.update_seat(before.as_ref(), after).await?;
        }
        Ok(())
    }

    /// Writes one membership with the counts that depend on it, and returns what it replaced.
    async fn write(&mut self, after: &Membership) -> Result<Option<Membership>> {
        let before = self.unit.get(members::membership(after.space, after.account)).await?;
        if before.as_ref() == Some(after) {
            return Ok(before);
        }
        let was = |test: fn(&Membership) -> bool| before.as_ref().is_some_and(test);
        if after.space.is_root() {
            if after.is_live() && !was(Membership::is_live) {
                self.tenant.has_a_free_seat()?;
            }
            if was(Membership::is_active_owner) && !after.is_active_owner() {
                self.tenant.keeps_an_owner()?;
            }
            // A second account with their address must not be a way around a suspension.
            if after.status == Status::Suspended
                && !was(|it| it.status == Status::Suspended)
                && let Some(bar) =
                    Bar::against_address(after, Ending { position: self.position(), imposed: true })
            {
                self.unit.overwrite(&bar)?;
            }
            let tenant = &mut self.tenant;
            tenant.seats_used = step(tenant.seats_used, was(Membership::is_live), after.is_live());
            tenant.active_owners = step(
                tenant.active_owners,
                was(Membership::is_active_owner),
                after.is_active_owner(),
            );
        }
        if was(Membership::is_counted) != after.is_counted()
            && let Some(mut space) = self.unit.get(tenants::space(after.space)).await?
        {
            space.member_count =
                step(space.member_count, was(Membership::is_counted), after.is_counted());
            self.unit.put(&space)?;
        }
        self.count_in_groups(before.as_ref(), after).await?;
        self.effects.extend(effect(before.as_ref(), after));
        self.accesses.clear();
        self.unit.put(after)?;
        Ok(before)
    }

    async fn count_in_groups(
        &mut self,
        before: Option<&Membership>,
        after: &Membership,
    ) -> Result<()> {
        let earlier = before.map(|before| before.groups.clone()).unwrap_or_default();
        if earlier == after.groups {
            return Ok(());
        }
        let keys: Vec<_> = before.into_iter().chain([after]).flat_map(group_keys).collect();
        self.unit.load(keys).await?;
        for id in earlier.symmetric_difference(&after.groups) {
            if let Some(mut group) = self.unit.get(tenants::group(after.space, *id)).await? {
                group.member_count =
                    step(group.member_count, earlier.contains(id), after.groups.contains(id));
                self.unit.put(&group)?;
            }
        }
        Ok(())
    }

    /// Keeps a seat in step with one of its workspace memberships.
    async fn update_seat(&mut self, before: Option<&Membership>, after: &Membership) -> Result<()> {
        let Some(mut seat) = self.membership(after.space.tenant(), after.account).await? else {
            return Ok(());
        };
        if seat.seat != after.seat {
            return Ok(());
        }
        let rested = before.is_some_and(|before| before.rests_on(&seat));
        seat.workspaces = step(seat.workspaces, rested, after.is_live());
        if seat.workspaces > limits::WORKSPACES_PER_MEMBER {
            return Err(Error::limit_reached(
                limits::WORKSPACES_PER_MEMBER,
                "workspaces for one member",
            ));
        }
        seat.note_status_in(after.space, after.status);
        // A suspended guest keeps the seat, or a workspace admin could lift the organization's suspension.
        if seat.is_guest() && seat.workspaces == 0 && seat.status == Status::Active {
            seat = seat.ended(Ending { position: self.position(), imposed: false });
        }
        self.write(&seat).await.map(drop)
    }

    /// Ends the workspace memberships of `account` that have outlived their seat, as many as fit.
    /// They give no access; this corrects lists and counts. Returns whether that was all of them.
    pub async fn end_orphans(&mut self, account: AccountId) -> Result<bool> {
        let tenant = self.tenant.id;
        let seat = self.unit.get(members::seat(tenant, account)).await?;
        let ending = seat
            .as_ref()
            .and_then(|seat| seat.ended)
            .unwrap_or(Ending { position: self.position(), imposed: false });
        let mut orphans = self.workspace_memberships(tenant, account).await?;
        orphans.retain(|membership| {
            membership.is_live() && membership.status_under(seat.as_ref()) == Status::Removed
        });
        let next_few = orphans.iter().take(25).map(|orphan| tenants::space(orphan.space).key);
        self.unit.load(Vec::from_iter(next_few)).await?;
        for orphan in orphans {
            if !self.has_room_for(MEMBERSHIP_ACTIONS + orphan.groups.len()) {
                return Ok(false);
            }
            self.save(&orphan.ended(ending)).await?;
        }
        Ok(true)
    }
}

impl Reader {
    /// The latest removal from `space` that counts against an account or an address, whatever has
    /// become of the membership since.
    pub async fn latest_bar(
        &mut self,
        space: SpaceId,
        account: AccountId,
        address: Option<&Email>,
    ) -> Result<Option<Bar>> {
        let names =
            Vec::from_iter(address.map(Email::digest).into_iter().chain([account.digest()]));
        self.unit
            .load(Vec::from_iter(names.iter().map(|who| members::bar(space, who).key)))
            .await?;
        let mut bars = Vec::new();
        for who in &names {
            bars.extend(self.unit.get(members::bar(space, who)).await?);
        }
        Ok(bars.into_iter().max_by_key(|bar| bar.ending.position.seq))
    }

    /// Every membership, live or not, that `account` has of the workspaces of an organization.
    pub async fn workspace_memberships(
        &mut self,
        tenant: SpaceId,
        account: AccountId,
    ) -> Result<Vec<Membership>> {
        let mut memberships = Vec::new();
        for item in self.table().all_items(&members::workspaces_in(tenant, account)).await? {
            let found: Membership = self.unit.adopt(item)?;
            memberships.extend(self.unit.get(members::membership(found.space, account)).await?);
        }
        Ok(memberships)
    }
}

fn effect(before: Option<&Membership>, after: &Membership) -> Option<Effect> {
    let (space, account) = (after.space, after.account);
    let before = before.filter(|before| before.is_live() && before.seat == after.seat);
    match before {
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
