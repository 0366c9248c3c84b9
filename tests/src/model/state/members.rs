//! What each change to a member requires of the model, and does to it.

use super::*;

impl Model {
    pub(super) fn apply_to_members(&mut self, operation: &Operation) -> Verdict {
        let &Operation { actor, space, ref change, .. } = operation;
        let request = Grant::Request(actor);
        match (change, actor) {
            (&Change::Add(who, role), _) => self.add(actor, space, who, role),
            (&Change::Approve(who, role), _) => {
                ensure(self.join_requests.remove(&who), "nobody asked")?;
                self.add(actor, space, who, role)
            }
            (&Change::SetRole(who, role), _) => {
                let only = self.member(space, who)?.confined_to;
                self.acts_on(actor, space, who, "org.members.update_role")?;
                self.grants_throughout(actor, space, role, only)?;
                self.change_standing(who, request, Some((space, Loss::Demotion)), |model| {
                    model.set_role(space, who, role)
                })
            }
            (&Change::Confine(who, only), _) => self.confine(actor, who, only),
            (&Change::Suspend(who, true), _) => {
                self.acts_on(actor, space, who, "org.members.update")?;
                self.change_standing(who, request, None, |model| model.suspend(space, who))
            }
            (&Change::Suspend(who, false), _) => self.lift_suspension(actor, space, who),
            (&Change::Remove(who), _) => {
                self.acts_on(actor, space, who, "org.members.remove")?;
                self.remove(request, space, who)
            }
            (&Change::Override(who, ref allow, ref deny), _) => {
                self.acts_on(actor, space, who, "org.members.update_role")?;
                let old = self.overrides_of(space, who);
                let gained = &(allow - &old.allow) | &(&old.deny - deny);
                self.grants(actor, space, Some(Power::of(gained)))?;
                let is_own = self.is_own_hand(actor, who);
                let own = allow.iter().copied().filter(|it| {
                    if old.allow.contains(it) { old.own.contains(it) } else { is_own }
                });
                let new =
                    Overrides { allow: allow.clone(), deny: deny.clone(), own: own.collect() };
                self.change_standing(who, request, Some((space, Loss::Allowance)), |model| {
                    model.overrides.insert((space, who), new);
                    Ok(())
                })
            }
            (&Change::Transfer(heir), Actor::Person(me)) => self.transfer(space, me, heir),
            (Change::Transfer(_), _) => Err("only a person hands a space over"),
            (Change::Join, Actor::Person(me)) => {
                self.change_standing(me, Grant::Domain, None, |it| it.join(space, me, "member"))
            }
            (Change::AskToJoin, Actor::Person(me)) => {
                self.join_requests.insert(me);
                Ok(())
            }
            (Change::Leave, Actor::Person(me)) => {
                ensure(!self.access(me, space).is_suspended, "left while suspended")?;
                self.remove(request, space, me)
            }
            (Change::Erase, Actor::Person(me)) => self.remove(request, space, me),
            _ => Ok(()),
        }
    }

    fn add(&mut self, actor: Actor, space: Id, who: Who, role: Role) -> Verdict {
        self.may_bring_in(actor, space, role)?;
        self.change_standing(who, Grant::Request(actor), None, |it| it.join(space, who, role))
    }

    pub(super) fn may_bring_in(&self, actor: Actor, space: Id, role: Role) -> Verdict {
        self.needs(actor, space, "org.members.invite")?;
        self.grants_throughout(actor, space, role, None)
    }

    fn confine(&mut self, actor: Actor, who: Who, only: Option<Id>) -> Verdict {
        self.acts_on(actor, ORGANIZATION, who, "org.members.update_role")?;
        let Member { role, confined_to, .. } = *self.member(ORGANIZATION, who)?;
        let role = role.ok_or("a guest has no role to confine")?;
        ensure(only.is_none() || role != "owner", "an owner is confined")?;
        if confined_to.is_some() {
            let is_opened = |space: &&Id| {
                ![Some(ORGANIZATION), confined_to].contains(&Some(**space))
                    && only.is_none_or(|only| only == **space)
            };
            let mut opened = self.spaces.iter().filter(is_opened);
            opened.try_for_each(|space| self.grants(actor, *space, self.role(role)))?;
        }
        self.change_standing(who, Grant::Request(actor), None, |model| {
            model.member(ORGANIZATION, who).map(|seat| seat.confined_to = only)
        })
    }

    pub(super) fn suspend(&mut self, space: Id, who: Who) -> Verdict {
        let seat = self.member(ORGANIZATION, who)?;
        if space == ORGANIZATION {
            seat.suspended = Some(SuspendedBy::Admin);
        } else {
            self.shut_out.insert((space, who));
        }
        Ok(())
    }

    /// It takes the right to suspend, in each space that it reopens.
    fn lift_suspension(&mut self, actor: Actor, space: Id, who: Who) -> Verdict {
        self.acts_on(actor, space, who, "org.members.update")?;
        let is_beyond_the_actor = |space: &Id| {
            !self.access(who, *space).is_open()
                && self.needs(actor, *space, "org.members.update").is_err()
        };
        let must_stay_closed =
            Vec::from_iter(self.spaces.iter().copied().filter(is_beyond_the_actor));

        let is_deactivated = self.is_deactivated(who);
        self.change_standing(who, Grant::Request(actor), None, |model| {
            model.shut_out.remove(&(space, who));
            let seat = model.member(ORGANIZATION, who)?;
            if space == ORGANIZATION {
                // Where both have suspended them, the first lifting ends only the admin's.
                let has_both = is_deactivated && seat.suspended == Some(SuspendedBy::Admin);
                seat.suspended = has_both.then_some(SuspendedBy::Directory);
            }
            Ok(())
        })?;
        self.free_an_idle_seat(who);
        ensure(
            must_stay_closed.iter().all(|space| !self.access(who, *space).is_open()),
            "it reopens a space where the actor may not suspend",
        )
    }

    fn transfer(&mut self, space: Id, giver: Who, heir: Who) -> Verdict {
        let actor = Actor::Person(giver);
        ensure(self.power(actor, space).rank == 4, "only an owner hands a space over")?;
        self.grants(actor, space, self.role("owner"))?;
        let request = Grant::Request(actor);
        self.change_standing(heir, request, None, |it| it.set_role(space, heir, "owner"))?;
        if self.role_of(space, giver) == Some("owner") {
            self.change_standing(giver, request, None, |it| it.set_role(space, giver, "admin"))?;
        }
        Ok(())
    }

    /// A removal by the person themselves is leaving.
    pub(super) fn remove(&mut self, grant: Grant, space: Id, who: Who) -> Verdict {
        let is_imposed = grant.actor() != Some(Actor::Person(who));
        self.change_standing(who, grant, Some((space, Loss::Removal)), |model| {
            // A removal leaves a guest no way into the workspace, so nothing there needs limiting.
            if is_imposed && model.role_of(ORGANIZATION, who).is_none() {
                if model.may_end_a_suspension_in(grant, space) {
                    model.shut_out.remove(&(space, who));
                }
                model.overrides.remove(&(space, who));
            }
            model.part(space, who)
        })
    }

    pub(super) fn join(&mut self, space: Id, who: Who, role: Role) -> Verdict {
        ensure(self.seat(who).is_some() || self.has_a_free_seat(), "the seats are full")?;
        self.members.entry((ORGANIZATION, who)).or_default();
        self.shut_out.remove(&(space, who));
        ensure(self.members.entry((space, who)).or_default().role.is_none(), "already a member")?;
        self.set_role(space, who, role)
    }

    fn set_role(&mut self, space: Id, who: Who, role: Role) -> Verdict {
        let was_owner = self.member(space, who)?.role.replace(role) == Some("owner");
        if was_owner == (role == "owner") {
            return Ok(());
        }

        // Allowances end on becoming or ceasing to be an owner, and nothing limits an owner.
        if space == ORGANIZATION {
            self.member(space, who)?.confined_to = None;
            self.forget_limits_on(who);
            if was_owner && self.is_deactivated(who) {
                self.member(space, who)?.suspended.get_or_insert(SuspendedBy::Directory);
            }
        } else if was_owner {
            self.overrides.entry((space, who)).or_default().allow.clear();
        } else {
            self.overrides.remove(&(space, who));
        }
        Ok(())
    }

    /// A denial or a suspension in a workspace lasts as long as the seat.
    pub(super) fn part(&mut self, space: Id, who: Who) -> Verdict {
        self.members.remove(&(space, who)).ok_or("no such member")?;
        self.overrides.entry((space, who)).or_default().allow.clear();
        self.free_an_idle_seat(who);
        Ok(())
    }

    /// A guest without a workspace keeps their seat only while it is suspended.
    pub(super) fn free_an_idle_seat(&mut self, who: Who) {
        let has_a_workspace = self.members.keys().any(|it| it.1 == who && it.0 != ORGANIZATION);
        let keeps_the_seat = self
            .seat(who)
            .is_some_and(|seat| seat.role.is_some() || seat.suspended.is_some() || has_a_workspace);
        if !keeps_the_seat {
            self.members.retain(|(_, other), _| *other != who);
            self.forget_limits_on(who);
        }
    }

    fn forget_limits_on(&mut self, who: Who) {
        self.overrides.retain(|(_, other), _| *other != who);
        self.shut_out.retain(|(_, other)| *other != who);
    }
}
