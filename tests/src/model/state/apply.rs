//! What each change requires of the model, and does to it.

use super::*;

impl Model {
    /// Takes a change that Muster made, or says why it should have been refused.
    pub fn apply(&mut self, operation: &Operation) -> Verdict {
        let is_from_outside = matches!(
            operation.change,
            Change::Accept(_) | Change::Join | Change::AskToJoin | Change::Erase
        );
        let is_unproved = operation.actor == Actor::Person(WITHOUT_A_SECOND_FACTOR);
        ensure(is_from_outside || !is_unproved || !self.requires_mfa, "no second factor")?;
        self.apply_to_people(operation)?;
        self.apply_to_invitations(operation)?;
        self.apply_to_the_rest(operation)?;
        let is_owner = |((space, _), member): (&(Id, Who), &Member)| {
            *space == ORGANIZATION && member.role == Some("owner") && !member.suspended
        };
        ensure(self.members.iter().any(is_owner), "no active owner is left")
    }

    fn apply_to_people(
        &mut self,
        &Operation { actor, space, ref change, .. }: &Operation,
    ) -> Verdict {
        let me = if let Actor::Person(who) = actor { who } else { usize::MAX };
        match *change {
            Change::Add(who, role) => {
                self.needs(actor, space, "org.members.invite")
                    .and(self.grants_throughout(actor, space, role, None))?;
                self.join(space, who, role)
            }
            Change::SetRole(who, role) => {
                let only = self.member(space, who)?.confined_to;
                self.acts_on(actor, space, who, "org.members.update_role")
                    .and(self.grants_throughout(actor, space, role, only))?;
                self.set_role(space, who, role)
            }
            Change::Confine(who, only) => {
                self.acts_on(actor, space, who, "org.members.update_role")?;
                let Member { role, confined_to, .. } = self.member(space, who)?.clone();
                if confined_to.is_some() {
                    self.grants_throughout(actor, space, role.ok_or("a guest")?, only)?;
                }
                self.member(space, who)?.confined_to = only;
                ensure(only.is_none() || role != Some("owner"), "an owner is confined")?;
                role.map_or(Ok(()), |role| self.set_role(space, who, role))
            }
            Change::Suspend(who, suspended) => {
                self.acts_on(actor, space, who, "org.members.update")?;
                self.shut_out.remove(&(space, who));
                self.shut_out.extend((suspended && space != ORGANIZATION).then_some((space, who)));
                self.member(space, who).map(|member| member.suspended = suspended)
            }
            Change::Remove(who) => {
                self.acts_on(actor, space, who, "org.members.remove")?;
                self.removed.extend((space == ORGANIZATION).then_some(who));
                // In a workspace, removing oneself is leaving.
                for invitation in self.invitations.values_mut().filter(|_| who != me) {
                    invitation
                        .void_for
                        .extend([ORGANIZATION, invitation.space].contains(&space).then_some(who));
                }
                self.part(space, who)
            }
            Change::Join => {
                ensure(!self.removed.contains(&me), "let themselves back in")?;
                self.join(space, me, "member")
            }
            Change::RequireMfa(required) => {
                self.requires_mfa = required;
                ensure(!required || me != WITHOUT_A_SECOND_FACTOR, "locked themselves out")?;
                ensure(self.power(actor, space).rank >= 3, "a policy by someone below admin")
            }
            Change::Leave => {
                ensure(!self.member(ORGANIZATION, me)?.suspended, "left while suspended")
                    .and_then(|()| self.part(space, me))
            }
            Change::Erase => self.part(space, me),
            Change::Transfer(who) => {
                self.grants(actor, space, self.role("owner"))?;
                self.set_role(space, who, "owner")?;
                let giver =
                    self.members.get_mut(&(space, me)).filter(|giver| giver.role == Some("owner"));
                giver.into_iter().for_each(|giver| giver.role = Some("admin"));
                Ok(())
            }
            Change::Override(who, ref allow, ref deny) => {
                self.acts_on(actor, space, who, "org.members.update_role")?;
                let (allowed, denied) =
                    self.overrides.get(&(space, who)).cloned().unwrap_or_default();
                let gained =
                    allow.difference(&allowed).chain(denied.difference(deny)).copied().collect();
                self.grants(actor, space, Some(Power { rank: 0, permissions: gained }))?;
                self.overrides.insert((space, who), (allow.clone(), deny.clone()));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn apply_to_invitations(
        &mut self,
        &Operation { id, actor, space, ref change }: &Operation,
    ) -> Verdict {
        let may_issue = |model: &Self, issuer, role| {
            model
                .needs(issuer, space, "org.members.invite")
                .and(model.grants_throughout(issuer, space, role, None))
        };
        let (Change::Resend(which) | Change::Revoke(which) | Change::Accept(which)) = *change
        else {
            let offer = match *change {
                Change::Invite(recipient, role, uses) => Some((recipient, role, uses)),
                Change::InviteRow(role) => Some((Some(Who::MAX), role, 1)),
                _ => None,
            };
            if let Some((recipient, role, uses_left)) = offer {
                may_issue(self, actor, role).and(ensure(
                    recipient.is_some() || role != "owner",
                    "an open invitation to own",
                ))?;
                self.invitations.insert(
                    id,
                    Invitation {
                        space,
                        recipient,
                        void_for: BTreeSet::new(),
                        role,
                        issuer: actor,
                        uses_left,
                        uses: 0,
                    },
                );
            }
            return Ok(());
        };
        let mut invitation = self
            .invitations
            .remove(&which)
            .filter(|it| it.uses_left > 0)
            .ok_or("the invitation is used up or revoked")?;
        match (change, actor) {
            (Change::Accept(_), Actor::Person(who)) => {
                may_issue(self, invitation.issuer, invitation.role).and(ensure(
                    invitation.recipient.is_none_or(|it| it == who),
                    "another's invitation",
                ))?;
                ensure(!invitation.void_for.contains(&who), "it is from before their removal")?;
                self.join(space, who, invitation.role)?;
                (invitation.uses, invitation.uses_left) =
                    (invitation.uses + 1, invitation.uses_left - 1);
            }
            (Change::Resend(_), _) => {
                invitation.void_for.clear();
                may_issue(self, actor, invitation.role).map(|()| invitation.issuer = actor)?
            }
            _ => self
                .needs(actor, space, "org.invitations.revoke")
                .map(|()| invitation.uses_left = 0)?,
        }
        self.invitations.insert(which, invitation);
        Ok(())
    }

    fn apply_to_the_rest(
        &mut self,
        &Operation { id, actor, space, ref change }: &Operation,
    ) -> Verdict {
        match *change {
            Change::CreateRole(role, ref permissions) | Change::EditRole(role, ref permissions) => {
                let gained = permissions - &self.custom.get(role).cloned().unwrap_or_default();
                self.needs(actor, space, "org.roles.manage").and(self.grants(
                    actor,
                    space,
                    Some(Power { rank: 0, permissions: gained }),
                ))?;
                self.custom.insert(role, permissions.clone());
            }
            Change::DeleteRole(role, successor) => {
                self.needs(actor, space, "org.roles.manage")
                    .and(self.grants_throughout(actor, space, successor, None))?;
                self.custom.remove(role);
                let holders = self.members.values_mut().filter_map(|member| member.role.as_mut());
                let uses = holders
                    .chain(self.groups.values_mut())
                    .chain(self.invitations.values_mut().map(|it| &mut it.role));
                uses.filter(|used| **used == role).for_each(|used| *used = successor);
            }
            Change::CreateGroup(role) | Change::EditGroup(_, role) => {
                self.needs(actor, space, "org.groups.manage")
                    .and(self.grants_throughout(actor, space, role, None))?;
                self.groups.insert(
                    if let Change::EditGroup(group, _) = *change { group } else { id },
                    role,
                );
                ensure(role != "owner", "a group carries owner")?;
            }
            Change::DeleteGroup(group) => self
                .needs(actor, space, "org.groups.manage")
                .map(|()| self.groups.retain(|id, _| *id != group))?,
            Change::SetInGroup(group, who, inside) => {
                self.acts_on(actor, space, who, "org.groups.manage")?;
                self.member(space, who)?.groups.remove(&group);
                if inside {
                    self.grants_throughout(
                        actor,
                        space,
                        self.groups.get(&group).ok_or("no such group")?,
                        None,
                    )?;
                    self.member(space, who)?.groups.insert(group);
                }
            }
            Change::CreateKey => {
                self.needs(actor, space, "org.keys.manage")?;
                let mut power = self.power(actor, space);
                power.permissions.remove("org.delete");
                self.keys.insert(id, (space, Power { rank: power.rank.min(3), ..power }));
            }
            Change::RevokeKey(key) => self
                .needs(actor, space, "org.keys.manage")
                .map(|()| drop(self.keys.remove(&key)))?,
            Change::CreateWorkspace => {
                self.needs(actor, space, "org.projects.create")?;
                self.spaces.insert(id);
                if let Actor::Person(who) = actor {
                    self.join(id, who, "owner")?;
                }
            }
            Change::DeleteWorkspace => {
                self.needs(actor, space, "org.delete")?;
                self.spaces.remove(&space);
                let members = Vec::from_iter(
                    self.members.keys().filter(|(other, _)| *other == space).map(|(_, who)| *who),
                );
                members.into_iter().try_for_each(|who| self.part(space, who))?;
            }
            Change::CreateWebhook => {
                ensure(self.power(actor, space).rank >= 3, "a webhook by someone below admin")?
            }
            Change::AddDomain => {
                ensure(self.power(actor, space).rank >= 3, "a domain by someone below admin")?
            }
            Change::Provision(who)
                if self.members.get(&(space, who)).is_none_or(|it| it.role.is_none()) =>
            {
                self.join(space, who, "member")?
            }
            Change::Deactivate(who) => {
                self.members.get_mut(&(space, who)).into_iter().for_each(|it| it.suspended = true)
            }
            Change::LimitSeats(limit) => ensure(actor == Actor::Operator, "not the operator")
                .map(|()| self.seat_limit = Some(limit))?,
            _ => {}
        }
        Ok(())
    }
}
