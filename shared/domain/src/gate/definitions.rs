//! A change to a role or a group is judged as a gain for whoever holds it, now or later.

use std::sync::Arc;

use super::comparison::Difference;
use super::grantor::{Gain, Grantor};
use super::holding_back::regains;
use super::standing::{Standing, TenantState};
use crate::error::{Error, Result};
use crate::group::Group;
use crate::id::{Principal, SpaceId};
use crate::restriction::Restriction;
use crate::role::Role;
use crate::role_book::RoleBook;

/// A role can be held in any space of its tenant. `before` is None for a new one.
pub fn may_change_role(
    grantor: &Grantor,
    tenant: SpaceId,
    before: Option<&Role>,
    after: &Arc<Role>,
) -> Result<()> {
    let rises = before.is_none_or(|before| before.rank() < after.rank());
    let gain = Gain {
        roles: Vec::from_iter(rises.then(|| after.clone())),
        permissions: &after.permissions
            - &before.map(|it| it.permissions.clone()).unwrap_or_default(),
    };
    grantor.spaces_under(tenant).into_iter().try_for_each(|space| grantor.may_give(&gain, space))
}

/// `before` is None for a new group, and for one whose every role is being offered to somebody.
pub fn may_change_group(
    grantor: &Grantor,
    roles: &RoleBook,
    before: Option<&Group>,
    after: &Group,
) -> Result<()> {
    let mut spaces = grantor.spaces_under(after.space);
    spaces.extend(after.workspace_roles.keys());
    spaces.into_iter().try_for_each(|space| {
        let earlier = before.map(|group| roles.carried_by(group, space)).unwrap_or_default();
        grantor.may_give(&Gain::between(&earlier, &roles.carried_by(after, space), space), space)
    })
}

/// An edit of a role or a group gives `person` back nothing that somebody else took, if the `editor` is
/// their own hand. A key or another account of theirs then gives them nothing at all. `before` and
/// `after` differ in that role or group.
pub fn require_no_way_back(
    before: &TenantState<'_>,
    after: &TenantState<'_>,
    person: &Standing,
    editor: Principal,
) -> Result<()> {
    let is_in_force = |it: &&Restriction| !it.is_imposed_by(editor.key());
    let in_force = Vec::from_iter(person.restrictions.iter().filter(is_in_force));
    let is_a_way_back = |space| {
        let difference = Difference::between((before, person), (after, person), space);
        match editor.account() == Some(person.account) {
            true => in_force.iter().any(|it| regains(before, person, it, &difference)),
            false => !difference.gain().is_empty(),
        }
    };
    if !in_force.is_empty() && after.spaces_to_compare().into_iter().any(is_a_way_back) {
        return Err(Error::forbidden(
            "That would give more to a restricted account of whoever is behind this request. Ask another admin.",
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use crate::permission::KEYS_MANAGE;
    use crate::role::CustomRole;

    #[test]
    fn only_what_an_edit_adds_to_a_role_must_be_held_and_in_every_workspace() {
        let [org, a, _] = spaces();
        let admin = || Person::with_role(ADMIN);
        let cases: [(_, Option<&[&str]>, &[&str], _); 8] = [
            (admin(), None, &[CREATE, KEYS_MANAGE], true),
            (admin(), None, &[PAY], false),
            (admin(), Some(&[]), &[PAY], false),
            (admin(), Some(&[PAY]), &[PAY, CREATE], true),
            (admin().after([deny(a, &[CREATE])]), Some(&[]), &[CREATE], false),
            (admin().after([confine(ADMIN, &[a])]), None, &[], false),
            (admin().after([confine(ADMIN, &[a])]), Some(&[CREATE]), &[], true),
            (admin().after([confine(ADMIN, &[a])]), Some(&[KEYS_MANAGE]), &[], true),
        ];
        for (at, (editor, before, after, expected)) in cases.into_iter().enumerate() {
            let (before, after) = (before.map(|it| custom_role(it).role), custom_role(after).role);
            let verdict = may_change_role(&editor.grantor(), org, before.as_deref(), &after);
            assert_eq!(verdict.is_ok(), expected, "case {at}");
        }
    }

    #[test]
    fn only_what_an_edit_adds_to_a_group_must_be_held_and_where_it_takes_effect() {
        let [org, a, b] = spaces();
        let editor = Person::with_role(ADMIN).after([confine(ADMIN, &[a])]);
        let carrying = |roles: &[_], below: &[_]| group(1, org, roles, below);
        let cases = [
            (None, carrying(&[], &[]), true),
            (None, carrying(&[], &[(a, MEMBER)]), true),
            (None, carrying(&[], &[(a, BILLING)]), false),
            (None, carrying(&[], &[(b, VIEWER)]), false),
            (None, carrying(&[VIEWER], &[]), false),
            (Some(carrying(&[BILLING], &[])), carrying(&[BILLING], &[(a, MEMBER)]), true),
            (Some(carrying(&[], &[(a, MEMBER)])), carrying(&[MEMBER], &[]), false),
            (Some(carrying(&[BILLING], &[])), carrying(&[BILLING], &[(a, BILLING)]), false),
        ];
        for (at, (before, after, expected)) in cases.iter().enumerate() {
            let grantor = Grantor::new(editor.access(org));
            let verdict = may_change_group(&grantor, &editor.roles, before.as_ref(), after);
            assert_eq!(verdict.is_ok(), *expected, "case {at}");
        }
    }

    #[test]
    fn a_key_edits_no_group_to_the_gain_of_a_maker_whom_somebody_else_has_restricted() {
        let org = spaces()[0];
        let admin = Person::with_role(ADMIN).in_group(&group(1, org, &[], &[]));
        let key = admin.key();
        let mut by_the_key = admin.clone();
        by_the_key.by_key(&key, &set_role(org, VIEWER)).unwrap();
        let by_an_owner = admin.clone().after([set_role(org, VIEWER)]);
        let cases = [
            (&by_an_owner, ADMIN, false),
            (&by_an_owner, VIEWER, false),
            (&admin, ADMIN, true),
            (&by_the_key, ADMIN, true),
        ];
        for (at, (maker, role, expected)) in cases.into_iter().enumerate() {
            let edited = Person { groups: vec![group(1, org, &[role], &[])], ..maker.clone() };
            let verdict = require_no_way_back(
                &maker.tenant(),
                &edited.tenant(),
                &maker.standing,
                key.principal(),
            );
            assert_eq!(verdict.is_ok(), expected, "case {at}");
        }
    }

    #[test]
    fn no_edit_by_their_own_hand_gives_back_what_a_group_hides() {
        let org = spaces()[0];
        let admin = Person::with_role(ADMIN).in_group(&group(1, org, &[ADMIN], &[]));
        let (key, clerk) = (admin.key().principal(), custom_role(&[]));
        let mut pat = admin;
        pat.roles.add(clerk.clone());
        let pat = pat.after([set_role(org, clerk.role.id)]);
        let own = Principal::Person { id: pat.id() };
        for case @ (editor, added, expected) in
            [(own, CREATE, false), (key, CREATE, false), (own, PAY, true), (key, PAY, false)]
        {
            let mut edited = pat.clone();
            let role = Role { permissions: permissions(&[added]), ..(*clerk.role).clone() };
            edited.roles.add(CustomRole { role: role.into(), ..clerk.clone() });
            let verdict =
                require_no_way_back(&pat.tenant(), &edited.tenant(), &pat.standing, editor);
            assert_eq!(verdict.is_ok(), expected, "{case:?}");
        }
    }
}
