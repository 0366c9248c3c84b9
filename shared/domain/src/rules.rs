//! Who may act on whom, and who may see whom.

use crate::access::Access;
use crate::error::{Error, Result};
use crate::kind::Kind;
use crate::permission::{self, Permissions};
use crate::role::{OWNER, Rank};

/// Nobody acts on a member of higher rank. A key ranks as an admin at most, so it never acts on an owner.
pub fn may_act_on(actor: &Access, target: &Access) -> Result<()> {
    if target.rank > actor.rank {
        return Err(Error::forbidden(
            "You cannot change a member who ranks above you. Ask an owner.",
        ));
    }
    Ok(())
}

/// A change in an organization that singles out a workspace takes its permission there too.
pub fn may_single_out(in_workspace: &Access, permission: &str) -> Result<()> {
    if !in_workspace.holds(permission) {
        return Err(Error::forbidden(format!(
            "That names a workspace where you do not hold `{permission}`. Ask someone who does."
        )));
    }
    Ok(())
}

/// Covers every way of changing what a member holds: roles, groups and overrides.
pub fn may_change_role_of(actor: &Access, target: &Access) -> Result<()> {
    may_act_on(actor, target)?;
    if actor.who == target.who { Ok(()) } else { may_change_holders_of(actor, target.rank) }
}

/// In a workspace, only an owner changes what another admin holds.
pub fn may_change_holders_of(actor: &Access, rank: Rank) -> Result<()> {
    if rank > actor.rank {
        return Err(Error::forbidden("That would change people who rank above you. Ask an owner."));
    }
    if actor.kind == Kind::Workspace && rank == Rank::ADMIN && actor.rank < Rank::OWNER {
        return Err(Error::forbidden(
            "In a workspace, only an owner changes another admin's role.",
        ));
    }
    Ok(())
}

/// A directory must be able to let an owner go, so here alone a key that an owner made may act on one.
pub fn may_deprovision(directory: &Access, target: &Access) -> Result<()> {
    if directory.ceiling().built_in.contains(&OWNER) {
        Ok(())
    } else {
        may_act_on(directory, target)
    }
}

/// Who the guests are, who has gone, and why somebody is suspended, is for those who manage members. A
/// key of theirs needs only the scope that lists members.
pub fn may_see_everyone(reader: &Access) -> Result<()> {
    if reader.who.account().is_none() && reader.can_pass_on(permission::MEMBERS_UPDATE) {
        return reader.require(permission::MEMBERS_LIST);
    }
    reader.require(permission::MEMBERS_UPDATE)
}

/// A key's scopes include only what its maker holds. `org.access.check` means nothing to a person, so
/// one who lacks it may still make a key that reads members.
pub fn may_give_scopes(maker: &Access, included: &Permissions) -> Result<()> {
    let is_exempt = |name: &str| name == permission::ACCESS_CHECK && maker.who.account().is_some();
    included
        .iter()
        .filter(|it| !is_exempt(it.as_str()))
        .try_for_each(|it| maker.require(it.as_str()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api_key::ApiKey;
    use crate::fixtures::{ADMIN, CREATE, MEMBER, PAY, Person, key_access, permissions, spaces};

    #[test]
    fn nobody_acts_on_a_higher_rank_and_in_a_workspace_only_an_owner_changes_another_admin() {
        let [org, a, _] = spaces();
        // The space, the actor and the target; whether they may act, and whether they may change roles.
        let cases = [
            (org, ADMIN, OWNER, false, false),
            (org, OWNER, OWNER, true, true),
            (org, ADMIN, ADMIN, true, true),
            (a, MEMBER, ADMIN, false, false),
            (a, ADMIN, ADMIN, true, false),
            (a, OWNER, ADMIN, true, true),
            (a, ADMIN, MEMBER, true, true),
        ];
        for case @ (space, actor, target, acts, changes) in cases {
            let [actor, target] = [actor, target].map(|role| Person::with_role(role).access(space));
            assert_eq!(may_act_on(&actor, &target).is_ok(), acts, "{case:?}");
            assert_eq!(may_change_role_of(&actor, &target).is_ok(), changes, "{case:?}");
            assert_eq!(may_change_holders_of(&actor, target.rank).is_ok(), changes, "{case:?}");
        }
    }

    #[test]
    fn a_workspaces_admin_may_change_their_own_role() {
        let admin = Person::with_role(ADMIN).access(spaces()[1]);
        assert!(may_change_role_of(&admin, &admin).is_ok());
    }

    #[test]
    fn only_an_owners_key_deprovisions_an_owner() {
        let [org, ..] = spaces();
        for (maker, target, expected) in
            [(OWNER, OWNER, true), (ADMIN, OWNER, false), (ADMIN, ADMIN, true)]
        {
            let key = key_access(&Person::with_role(maker).key(), org);
            assert_eq!(
                may_deprovision(&key, &Person::with_role(target).access(org)).is_ok(),
                expected
            );
            assert!(may_act_on(&key, &Person::owner().access(org)).is_err());
        }
    }

    #[test]
    fn guests_are_shown_to_those_who_manage_members_and_to_their_keys() {
        let org = spaces()[0];
        for (role, expected) in [(ADMIN, true), (MEMBER, false)] {
            let person = Person::with_role(role);
            let key = ApiKey { scopes: ["members:read".to_owned()].into(), ..person.key() };
            for reader in [person.access(org), key_access(&key, org)] {
                assert_eq!(may_see_everyone(&reader).is_ok(), expected);
            }
        }
    }

    #[test]
    fn a_keys_scopes_include_only_what_its_maker_holds() {
        let org = spaces()[0];
        let member = Person::with_role(MEMBER);
        let (person, key) = (member.access(org), key_access(&member.key(), org));
        let mut narrow = member.key();
        narrow.scopes.clear();
        let narrow = key_access(&narrow, org);
        let cases = [
            (&person, CREATE, true),
            (&person, PAY, false),
            (&person, permission::ACCESS_CHECK, true),
            (&key, PAY, false),
            (&narrow, permission::ACCESS_CHECK, false),
        ];
        for (maker, name, expected) in cases {
            assert_eq!(may_give_scopes(maker, &permissions(&[name])).is_ok(), expected, "{name}");
        }
    }
}
