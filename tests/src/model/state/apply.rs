//! Takes one step of a history: what every change must keep, and the changes to the spaces themselves.

use super::*;

impl Model {
    /// Takes a change that Muster made, or says why it should have been refused.
    pub fn apply(&mut self, step: &Step) -> Verdict {
        let operation = &step.operation;
        self.now += 1;
        self.accounts = step.accounts.iter().copied().collect();
        self.require_a_second_factor(operation)?;
        let before = self.memberships();

        self.apply_to_members(operation)?;
        self.apply_to_invitations(operation)?;
        self.apply_to_roles_and_groups(operation)?;
        self.apply_to_the_directory(step)?;
        self.apply_to_spaces(operation)?;
        self.end_allowances_out_of_reach();

        self.require_entries_for_additions(step, &before)?;
        if !matches!(operation.change, Change::SignInAsAnother | Change::ReturnAfterErasure) {
            self.note(&operation.change.kind());
        }
        let is_active_owner = |who| {
            self.seat(who).is_some_and(|it| it.role == Some("owner") && it.suspended.is_none())
        };
        ensure(self.seated().any(is_active_owner), "no active owner is left")
    }

    fn require_a_second_factor(&self, Operation { actor, change, .. }: &Operation) -> Verdict {
        use Change::*;
        let is_from_outside = matches!(
            change,
            Accept(_) | Join | AskToJoin | Erase | SignInAsAnother | ReturnAfterErasure
        );
        ensure(
            is_from_outside || !self.requires_mfa || has_a_second_factor(*actor),
            "no second factor",
        )
    }

    fn memberships(&self) -> BTreeSet<(Id, Who)> {
        self.members.iter().filter(|(_, it)| it.role.is_some()).map(|(key, _)| *key).collect()
    }

    /// Each membership begun has exactly one entry, but for that of whoever creates a space.
    fn require_entries_for_additions(&self, step: &Step, before: &BTreeSet<(Id, Who)>) -> Verdict {
        use Change::*;
        let Step { operation, entries, .. } = step;
        let begun = (&self.memberships() - before)
            .into_iter()
            .filter(|(space, _)| *space != operation.id)
            .map(|(space, who)| Entry::Added(space, who, self.role_of(space, who).unwrap()));
        let begun = Vec::from_iter(begun);
        let is_addition = |entry: &&Entry| matches!(entry, Entry::Added(..));
        let additions = entries.iter().filter(is_addition).count();
        ensure(
            additions == begun.len() && begun.iter().all(|entry| entries.contains(entry)),
            "the entries of additions are not one for each membership begun",
        )?;

        let own = &entries[entries.iter().take_while(is_addition).count()..];
        match operation.change {
            // A directory's word has an entry for each account that it reaches.
            Provision(_) | Deactivate(_) | Reactivate(_) | DeleteUser(_) => Ok(()),
            Add(..) | Join | Approve(..) | SignInAsAnother | ReturnAfterErasure => {
                ensure(own.is_empty(), "an addition has a second entry")
            }
            _ => ensure(own.len() == 1, "it has not one entry of its own, after its additions"),
        }
    }

    fn apply_to_spaces(
        &mut self,
        &Operation { id, actor, space, ref change }: &Operation,
    ) -> Verdict {
        let power = self.power(actor, space);
        match *change {
            Change::CreateKey => {
                self.needs(actor, space, "org.keys.manage")?;
                let permissions = &power.permissions - &["org.delete"].into();
                let power = Power { rank: power.rank.min(3), permissions };
                let maker = self.person_behind(actor).ok_or("a key that nobody made")?;
                self.keys.insert(id, Key { space, power, maker });
            }
            Change::RevokeKey(key) => {
                self.needs(actor, space, "org.keys.manage")?;
                self.keys.remove(&key);
            }
            Change::CreateWorkspace => {
                self.needs(actor, space, "org.projects.create")?;
                self.spaces.insert(id);
                if let Actor::Person(who) = actor {
                    self.join(id, who, "owner")?;
                }
            }
            Change::DeleteWorkspace => {
                self.may_delete_workspace(actor, space)?;
                self.spaces.remove(&space);
                self.restrictions.retain(|it| it.space != space);
                for (_, who) in self.memberships().into_iter().filter(|it| it.0 == space) {
                    self.part(space, who)?;
                }
            }
            Change::RequireMfa(required) => {
                ensure(!required || has_a_second_factor(actor), "locked themselves out")?;
                ensure(power.rank >= 3, "a policy by someone below admin")?;
                self.requires_mfa = required;
            }
            Change::CreateWebhook => ensure(power.rank >= 3, "a webhook by someone below admin")?,
            Change::AddDomain => ensure(power.rank >= 3, "a domain by someone below admin")?,
            Change::LimitSeats(limit) => {
                ensure(actor == Actor::Operator, "not the operator")?;
                self.seat_limit = Some(limit);
            }
            _ => {}
        }
        Ok(())
    }
}

fn has_a_second_factor(actor: Actor) -> bool {
    !matches!(actor, Actor::Person(who) if address_of(who) == WITHOUT_A_SECOND_FACTOR)
}
