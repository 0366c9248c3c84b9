//! What changing a custom role or a group requires. Only taking someone out of a group restricts them.

use super::*;

impl Model {
    pub(super) fn apply_to_roles_and_groups(&mut self, operation: &Operation) -> Verdict {
        let &Operation { id, actor, space, ref change } = operation;
        match *change {
            Change::CreateRole(role, ref permissions) | Change::EditRole(role, ref permissions) => {
                let gained = permissions - &self.custom.get(role).cloned().unwrap_or_default();
                self.needs(actor, space, "org.roles.manage")?;
                self.grants(actor, space, Some(Power::of(gained)))?;
                self.custom.insert(role, permissions.clone());
            }
            Change::DeleteRole(role, successor) => {
                self.needs(actor, space, "org.roles.manage")?;
                self.grants_throughout(actor, space, successor, None)?;
                self.custom.remove(role);
                let holders = self.members.values_mut().filter_map(|member| member.role.as_mut());
                let uses = holders
                    .chain(self.groups.values_mut().flatten())
                    .chain(self.invitations.values_mut().map(|it| &mut it.role));
                uses.filter(|used| **used == role).for_each(|used| *used = successor);
            }
            Change::CreateGroup(role) => self.define_group(actor, space, id, role)?,
            Change::EditGroup(group, role) => self.define_group(actor, space, group, role)?,
            Change::DeleteGroup(group) => {
                self.needs(actor, space, "org.groups.manage")?;
                self.groups.remove(&group);
                self.pushed_groups.remove(&group);
            }
            Change::SetInGroup(group, who, inside) => {
                let role = *self.groups.get(&group).ok_or("no such group")?;
                self.acts_on(actor, space, who, "org.groups.manage")?;
                if let Some(role) = role.filter(|_| inside) {
                    self.grants_throughout(actor, space, role, None)?;
                }
                if !inside && self.pushed_groups.contains(&group) {
                    self.note("TakeOutOfPushedGroup");
                }
                self.set_in_group(Grant::Request(actor), (space, group), who, inside)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn define_group(&mut self, actor: Actor, space: Id, group: Id, role: Role) -> Verdict {
        self.needs(actor, space, "org.groups.manage")?;
        self.grants_throughout(actor, space, role, None)?;
        self.groups.insert(group, Some(role));
        if self.pushed_groups.contains(&group) {
            self.note("GivePushedGroupARole");
        }
        ensure(role != "owner", "a group carries owner")
    }

    pub(super) fn set_in_group(
        &mut self,
        grant: Grant,
        (space, group): (Id, Id),
        who: Who,
        inside: bool,
    ) -> Verdict {
        let loss = (!inside).then_some((space, Loss::Group(group)));
        self.change_standing(who, grant, loss, |model| {
            let member = model.member(space, who)?;
            if inside {
                member.groups.insert(group);
            } else {
                member.groups.remove(&group);
            }
            ensure(member.role.is_some(), "a guest is in no group")
        })
    }
}
