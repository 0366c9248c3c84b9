//! Holds a change to one person against their restrictions, by what they have before and after it.

use super::access::{Access, ENTRY};
use super::restrictions::{Kind, Limit};
use super::*;

/// What one account has at one moment.
struct Standing {
    has_a_seat: bool,
    roles: BTreeMap<Id, Role>,
    groups: BTreeSet<Id>,
    access: BTreeMap<Id, Access>,
}

impl Standing {
    /// The permissions that `view` finds here and not in `other`, with their spaces.
    fn beyond(
        &self,
        other: &Self,
        view: fn(&Access) -> Permissions,
    ) -> BTreeSet<(Id, &'static str)> {
        let each = self.access.iter().flat_map(|(space, access)| {
            (&view(access) - &view(&other.access[space])).into_iter().map(|name| (*space, name))
        });
        each.collect()
    }
}

/// A change to one account that is being judged.
struct Case {
    who: Who,
    grant: Grant,
    before: Standing,
    /// The space that it makes them a member of.
    joined: Option<Id>,
    /// Whether they come into the tenant, or turn from a guest into a member.
    comes_in: bool,
}

impl Model {
    /// Makes `edit`. If that takes something from `who`, `loss` says where and what it is.
    pub(super) fn change_standing(
        &mut self,
        who: Who,
        grant: Grant,
        loss: Option<(Id, Loss)>,
        edit: impl FnOnce(&mut Self) -> Verdict,
    ) -> Verdict {
        let before = self.standing(who);
        let held_before = self.holdings(who);
        edit(self)?;
        if grant.actor().is_some_and(|actor| actor != Actor::Person(who)) {
            self.end_own_allowances_on_a_loss(who, &held_before);
        }
        let joined = self.standing(who).roles.into_keys().find(|it| !before.roles.contains_key(it));
        let comes_in = joined.is_some_and(|space| space == ORGANIZATION || !before.has_a_seat);
        let case = Case { who, grant, before, joined, comes_in };

        self.bind_the_address_again(&case);
        if comes_in {
            ensure(!self.is_deactivated(who), "the directory has deactivated them")?;
            self.carry_limits_over(&case)?;
            self.close_workspaces_removed_from(&case)?;
        }
        let after = self.standing(who);
        self.require_restrictions_to_hold(&case, &after)?;

        self.lift_losses(&case, &after);
        self.list_limits(who, grant.actor());
        if let Some((space, loss)) = loss {
            self.note_loss(&case, &after, space, loss);
        }
        Ok(())
    }

    /// An account's change puts its restrictions on its address again. And to a directory, all of a user's
    /// accounts are one person.
    fn bind_the_address_again(&mut self, case: &Case) {
        let address = address_of(case.who);
        let is_one_user = case.joined.is_some()
            && self.users.contains_key(&address)
            && !matches!(case.grant, Grant::Request(_));
        for it in self.restrictions.iter_mut().filter(|it| address_of(it.on) == address) {
            it.binds_no_other &=
                it.on != case.who && !(is_one_user && self.accounts.contains(&it.on));
        }
    }

    fn standing(&self, who: Who) -> Standing {
        let theirs = || self.members.iter().filter(|((_, other), _)| *other == who);
        Standing {
            has_a_seat: self.seat(who).is_some(),
            roles: theirs().filter_map(|((space, _), it)| Some((*space, it.role?))).collect(),
            groups: theirs().flat_map(|(_, member)| member.groups.clone()).collect(),
            access: self.spaces.iter().map(|space| (*space, self.access(who, *space))).collect(),
        }
    }

    pub(super) fn owns_the_tenant(&self, who: Who) -> bool {
        self.role_of(ORGANIZATION, who) == Some("owner")
    }

    /// Those of the person's restrictions that the change may not undo.
    fn in_force(&self, case: &Case) -> Vec<Restriction> {
        let holds =
            |it: &&Restriction| it.binds(case.who) && !self.overrules(case.grant, it, case.who);
        self.restrictions.iter().filter(holds).cloned().collect()
    }

    /// Whether a later grant, by someone with a say in its space, brings them in without `limit`.
    fn starts_clean(&self, case: &Case, limit: &Restriction) -> bool {
        let has_a_say = match case.grant {
            _ if [Some(ORGANIZATION), Some(limit.space)].contains(&case.joined) => true,
            Grant::Request(actor) | Grant::Invitation { issuer: actor, .. } => {
                limit.space == ORGANIZATION
                    && !matches!(limit.kind, Kind::Limit(Limit::Confinement(_)))
                    && self.needs(actor, ORGANIZATION, "org.members.invite").is_ok()
            }
            Grant::Domain | Grant::Directory { .. } => false,
        };
        case.joined.is_some()
            && has_a_say
            && self.overrules(case.grant, limit, case.who)
            && self.may_end(case.grant, limit)
    }

    /// A removal or a return ends a suspension only for someone who could lift it.
    pub(super) fn may_end(&self, grant: Grant, restriction: &Restriction) -> bool {
        restriction.kind != Kind::Limit(Limit::Suspension)
            || self.may_end_a_suspension_in(grant, restriction.space)
    }

    pub(super) fn may_end_a_suspension_in(&self, grant: Grant, space: Id) -> bool {
        let (Grant::Request(actor) | Grant::Invitation { issuer: actor, .. }) = grant else {
            return true;
        };
        let is_at_stake = |it: &&Id| {
            **it == space
                || (space == ORGANIZATION && !self.power(actor, **it).permissions.is_empty())
        };
        let mut at_stake = self.spaces.iter().filter(is_at_stake);
        at_stake.all(|it| self.needs(actor, *it, "org.members.update").is_ok())
    }

    /// Whether `restriction` is a limit on their address that their own seat did not have.
    fn is_limit_from_elsewhere(case: &Case, restriction: &Restriction) -> bool {
        let was_on_their_seat = restriction.on == case.who
            && match restriction.kind {
                Kind::Limit(Limit::Confinement(_)) => case.before.roles.contains_key(&ORGANIZATION),
                _ => case.before.has_a_seat,
            };
        restriction.is_a_limit() && restriction.binds(case.who) && !was_on_their_seat
    }

    /// Whoever comes in without a later grant comes in under the same limits.
    fn carry_limits_over(&mut self, case: &Case) -> Verdict {
        let who = case.who;
        for (at, restriction) in self.restrictions.clone().into_iter().enumerate() {
            let is_carried = Self::is_limit_from_elsewhere(case, &restriction)
                && !self.starts_clean(case, &restriction)
                && !self.owns_the_tenant(who);
            let (true, Kind::Limit(limit)) = (is_carried, restriction.kind) else { continue };
            match limit {
                Limit::Suspension => self.suspend(restriction.space, who)?,
                Limit::Denial(denied) => {
                    self.overrides.entry((restriction.space, who)).or_default().deny.extend(denied)
                }
                Limit::Confinement(only) => {
                    let seat = self.member(ORGANIZATION, who)?;
                    seat.confined_to = seat.role.and(Some(only));
                }
            }
            let carried = Restriction { on: who, ..self.restrictions[at].clone() };
            if carried.on != self.restrictions[at].on {
                self.restrictions[at].binds_no_other = true;
                self.restrictions.push(carried);
            }
            self.note("ComeBackLimited");
        }
        Ok(())
    }

    /// An older way into the organization lets them in, suspended in a workspace that removed them.
    fn close_workspaces_removed_from(&mut self, case: &Case) -> Verdict {
        let is_older_way = matches!(case.grant, Grant::Invitation { .. } | Grant::Directory { .. });
        if !is_older_way || self.owns_the_tenant(case.who) {
            return Ok(());
        }
        let gained = self.standing(case.who).beyond(&case.before, Access::undenied_with_entry);
        for Restriction { space, kind, .. } in self.in_force(case) {
            if space != ORGANIZATION
                && matches!(kind, Kind::Loss(Loss::Removal, lost) if !lost.is_disjoint(&gained))
            {
                self.suspend(space, case.who)?;
            }
        }
        Ok(())
    }

    fn require_restrictions_to_hold(&self, case: &Case, after: &Standing) -> Verdict {
        let gained = after.beyond(&case.before, Access::held);
        let lets_themselves_in = case.grant.actor().is_none();
        for restriction in self.in_force(case) {
            let Restriction { space, ref kind, .. } = restriction;
            let enters = case.joined == Some(space) || (space == ORGANIZATION && case.comes_in);
            let is_within = |other: Id| space == ORGANIZATION || space == other;
            let gives_back = match kind {
                Kind::Loss(_, lost) => !lost.is_disjoint(&gained),
                Kind::Limit(Limit::Suspension) => after.access.iter().any(|(other, access)| {
                    is_within(*other) && access.is_open() && !case.before.access[other].is_open()
                }),
                Kind::Limit(Limit::Denial(denied)) => {
                    gained.iter().any(|(other, name)| is_within(*other) && denied.contains(name))
                }
                // It confines the role in the organization, and no membership of a workspace.
                Kind::Limit(Limit::Confinement(only)) => {
                    restriction.on == case.who
                        && after.roles.contains_key(&ORGANIZATION)
                        && self.seat(case.who).unwrap().confined_to != Some(*only)
                }
            };
            let reverses = match kind {
                Kind::Loss(Loss::Removal, _) => enters,
                Kind::Loss(Loss::Group(group), _) => {
                    after.groups.contains(group) && !case.before.groups.contains(group)
                }
                // A guest who becomes a member takes the denial along.
                Kind::Limit(Limit::Denial(_)) if case.before.has_a_seat => false,
                Kind::Loss(Loss::Demotion, _) | Kind::Limit(_) => {
                    lets_themselves_in && case.joined == Some(space)
                }
                Kind::Loss(..) => false,
            };
            ensure(!gives_back && !reverses, "it undoes a restriction, and is no later grant")?;
        }
        Ok(())
    }

    /// A later grant ends a restriction as far as it gives back what was taken.
    fn lift_losses(&mut self, case: &Case, after: &Standing) {
        // What they hold has come back, if only by the edit or the successor of a role.
        let held = after.access.iter().flat_map(|(space, it)| {
            it.held().into_iter().chain(it.is_open().then_some(ENTRY)).map(|name| (*space, name))
        });
        let given = &after.beyond(&case.before, |it| it.given.clone()) | &held.collect();
        let mut restrictions = std::mem::take(&mut self.restrictions);
        restrictions.retain_mut(|it| {
            if !it.binds(case.who) || !self.overrules(case.grant, it, case.who) {
                return true;
            }
            if self.owns_the_tenant(case.who) {
                it.binds_no_other = true;
                return it.is_a_limit() && it.on != case.who;
            }
            let Kind::Loss(loss, lost) = &mut it.kind else {
                let is_shed =
                    Self::is_limit_from_elsewhere(case, it) && self.starts_clean(case, it);
                it.binds_no_other |= is_shed;
                return !is_shed || it.on != case.who;
            };
            lost.retain(|&(space, name)| {
                !given.contains(&(space, name)) && !given.contains(&(it.space, name))
            });
            match *loss {
                Loss::Removal if case.joined != Some(it.space) => return true,
                Loss::Group(group) if !after.groups.contains(&group) => return true,
                Loss::Removal | Loss::Group(_) => *loss = Loss::Remainder,
                _ => {}
            }
            !lost.is_empty()
        });
        self.restrictions = restrictions;
    }

    /// Lists the limits that their seat now has. One that is new or stricter dates from now.
    fn list_limits(&mut self, who: Who, by: Option<Actor>) {
        let Some(seat) = self.seat(who).cloned() else { return };
        let mut limits =
            Vec::from_iter(seat.confined_to.map(|only| (ORGANIZATION, Limit::Confinement(only))));
        if seat.suspended == Some(SuspendedBy::Admin) {
            limits.push((ORGANIZATION, Limit::Suspension));
        }
        for &space in &self.spaces {
            let denied = self.overrides_of(space, who).deny;
            limits.extend((!denied.is_empty()).then_some((space, Limit::Denial(denied))));
            limits.extend(
                self.shut_out.contains(&(space, who)).then_some((space, Limit::Suspension)),
            );
        }

        // A guest's confinement waits until they have a role to confine.
        let is_on_the_seat = |it: &mut Restriction| {
            let waits =
                seat.role.is_none() && matches!(it.kind, Kind::Limit(Limit::Confinement(_)));
            it.on == who && it.is_a_limit() && !waits
        };
        let listed = Vec::from_iter(self.restrictions.extract_if(.., is_on_the_seat));
        for (space, limit) in limits {
            let covers = |old: &&Restriction| match (&old.kind, &limit) {
                _ if old.space != space => false,
                (Kind::Limit(Limit::Denial(then)), Limit::Denial(now)) => now.is_subset(then),
                (then, now) => *then == Kind::Limit(now.clone()),
            };
            let (old, kind) = (listed.iter().find(covers), Kind::Limit(limit));
            match old {
                Some(old) => self.restrictions.push(Restriction { kind, ..old.clone() }),
                None => self.restrict(who, space, kind, by),
            }
        }
    }

    fn note_loss(&mut self, case: &Case, after: &Standing, space: Id, loss: Loss) {
        let (who, by) = (case.who, case.grant.actor());
        if by == Some(Actor::Person(who)) {
            if loss == Loss::Removal {
                self.date_anew_on_leaving(who, space);
            }
            return;
        }
        // Nothing done inside a workspace holds back an owner of its organization.
        if space != ORGANIZATION && self.owns_the_tenant(who) {
            return;
        }

        let no_longer_given = case.before.beyond(after, |it| it.given.clone());
        let mut lost = &case.before.beyond(after, Access::undenied) & &no_longer_given;
        if loss == Loss::Removal && space != ORGANIZATION {
            let gone = case.before.beyond(after, Access::undenied_with_entry);
            lost.extend(gone.into_iter().filter(|(_, name)| *name == ENTRY));
        }
        match loss {
            Loss::Removal if space == ORGANIZATION => {
                return self.note_removal(who, lost, case.grant);
            }
            Loss::Removal if !after.has_a_seat => {
                let goes = |it: &Restriction| {
                    it.on == who
                        && it.space == space
                        && it.is_a_limit()
                        && self.may_end(case.grant, it)
                };
                self.restrictions =
                    self.restrictions.iter().filter(|it| !goes(it)).cloned().collect();
            }
            Loss::Demotion | Loss::Allowance if lost.is_empty() => {
                self.ever_restricted.insert(address_of(who));
                return;
            }
            Loss::Demotion => self.note("Demote"),
            _ => {}
        }
        self.restrict(who, space, Kind::Loss(loss, lost), by);
    }

    /// An invitation must come after they left, since it did nothing for them as a member.
    fn date_anew_on_leaving(&mut self, who: Who, space: Id) {
        let has_left_the_tenant = self.seat(who).is_none();
        for it in self.restrictions.iter_mut().filter(|it| it.on == who) {
            if (it.is_a_limit() || it.is_a(Loss::Demotion))
                && (has_left_the_tenant || it.space == space)
            {
                it.since = self.now;
            }
        }
    }
}
