//! Reads what stored format 1 held against a person into their list of restrictions.
//!
//! Format 1 kept that in several places, without dates for most and without saying what was lost. So an
//! undated restriction counts from the tenant's upgrade, and has lost all that the person lacks now.

use serde::{Deserialize, Serialize};

use super::ledger::{add, enforced_by, mirror_seat};
use super::standing::{Standing, TenantState};
use crate::directory::DirectoryUser;
use crate::id::SpaceId;
use crate::membership::{Ending, Membership};
use crate::permission::Permissions;
use crate::restriction::{Imposer, Measure, Restriction};
use crate::role::RoleIds;
use crate::role_book::RoleBook;
use crate::secret::Digest;
use crate::time::Position;

/// Format 1's record that somebody was put out of a space, or left it while restricted.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Exclusion {
    pub space: SpaceId,
    /// The digest of their address, or of their account's id.
    pub who: Digest,
    pub ending: Ending,
    /// They erased their account while an admin had them suspended.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub suspended: bool,
}

/// Adds to the list what it lacks. `exclusions` are those that no stored list has taken in yet, and
/// `user` is the directory's user that the account is linked to.
pub fn upgrade(
    tenant: &TenantState<'_>,
    standing: &mut Standing,
    exclusions: &[Exclusion],
    user: Option<&DirectoryUser>,
) {
    mirror_seat(tenant, standing, tenant.head.upgraded_at(), Imposer::Person);
    let found = exclusions.iter().map(|exclusion| from_exclusion(tenant, standing, exclusion));
    for restriction in Vec::from_iter(found) {
        add(standing, restriction);
    }

    for (space, measure) in undated_measures(tenant, standing, user) {
        let is_listed = |it: &Restriction| {
            standing.is_own(it) && it.space == space && it.measure.merges_with(&measure)
        };
        if !standing.restrictions.iter().any(is_listed) {
            let (account, since) = (Some(standing.account.digest()), tenant.head.upgraded_at());
            let lost = all_but(tenant, &standing.access(tenant, space).granted());
            add(
                standing,
                Restriction::new(account, space, measure, since, Imposer::Person).losing(lost),
            );
        }
    }
}

fn from_exclusion(tenant: &TenantState<'_>, standing: &Standing, old: &Exclusion) -> Restriction {
    let (space, since) = (old.space, old.ending.position);
    let account = Some(standing.account.digest()).filter(|digest| *digest == old.who);
    let mut held = standing.access(tenant, space).granted();

    // An exclusion stayed after a return, and after a suspension that was lifted.
    let since_then = standing.memberships.get(&space).filter(|it| !it.roles.is_empty());
    let since_then = since_then.filter(|it| it.joined > since || standing.is_member_of(space));
    let measure = match since_then {
        Some(membership) => {
            held.extend(tenant.roles.permissions(&membership.roles));
            Measure::Loss
        }
        None if old.suspended => Measure::Suspension,
        None => Measure::Removal,
    };
    let lost =
        if measure == Measure::Suspension { Permissions::new() } else { all_but(tenant, &held) };
    Restriction::new(account, space, measure, since, Imposer::Person).losing(lost)
}

/// Demotions were a flag on the membership. Being taken out of a directory's group showed only in
/// that the directory still listed the person in it.
fn undated_measures(
    tenant: &TenantState<'_>,
    standing: &Standing,
    user: Option<&DirectoryUser>,
) -> Vec<(SpaceId, Measure)> {
    let memberships = standing.memberships.keys().filter_map(|space| standing.membership(*space));
    let demoted = memberships.filter(|membership| membership.demoted_in_format_1);
    let mut measures =
        Vec::from_iter(demoted.map(|it| (it.space, Measure::Demotion { from: RoleIds::new() })));

    let seat =
        standing.seat().filter(|it| it.is_counted() && it.joined <= tenant.head.upgraded_at());
    if let Some((seat, user)) = seat.zip(user) {
        let taken_out = user.groups.difference(&seat.groups).filter(|id| user.is_undated_in(**id));
        measures.extend(taken_out.map(|id| (seat.space, Measure::GroupLoss { group: *id })));
    }
    measures
}

fn all_but(tenant: &TenantState<'_>, held: &Permissions) -> Permissions {
    &tenant.roles.catalogue().everything() - held
}

/// Whether a membership bears any mark that [`upgrade`] reads.
pub fn holds_back(membership: &Membership) -> bool {
    membership.demoted_in_format_1
        || (membership.space.is_root() && !enforced_by(membership).is_empty())
}

/// For a confinement that the log shows to have come at `since`, after the person joined: it took all that
/// their roles give, in the workspaces beyond it.
pub fn date_confinement(standing: &mut Standing, roles: &RoleBook, since: Position) {
    let held = standing.seat().map(|seat| roles.permissions(&seat.roles)).unwrap_or_default();
    let account = Some(standing.account.digest());
    for restriction in standing.restrictions.iter_mut().filter(|it| it.account == account) {
        if matches!(restriction.measure, Measure::Confinement { .. }) && restriction.lost.is_empty()
        {
            (restriction.since, restriction.lost) = (since, held.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::fixtures::*;
    use crate::time::Position;

    const UPGRADE: u64 = 50;

    /// The list that `person`'s records become, had format 1 written them.
    fn upgraded(
        person: &Person,
        exclusions: &[Exclusion],
        user: Option<&DirectoryUser>,
    ) -> Vec<Restriction> {
        let mut person = person.clone();
        person.head.upgraded = Some(at(UPGRADE));
        let mut standing = Standing { restrictions: Vec::new(), ..person.standing.clone() };
        upgrade(&person.tenant(), &mut standing, exclusions, user);
        standing.restrictions
    }

    fn exclusion(who: Digest, space: SpaceId, position: Position, suspended: bool) -> Exclusion {
        let ending =
            serde_json::from_value(json!({ "position": position, "imposed": true })).unwrap();
        Exclusion { space, who, ending, suspended }
    }

    fn lacked_by(role: crate::id::RoleId) -> Permissions {
        &CATALOGUE.everything() - &built_in(role).permissions
    }

    #[test]
    fn what_a_seat_enforces_counts_from_the_upgrade() {
        let [org, a, _] = spaces();
        let pat = Person::with_role(MEMBER).after([
            suspend(org),
            deny(a, &[CREATE]),
            confine(MEMBER, &[a]),
        ]);
        let found = Vec::from_iter(
            upgraded(&pat, &[], None).into_iter().map(|it| (it.measure, it.since.seq)),
        );
        let measures =
            [Measure::Suspension, Measure::Denial, Measure::Confinement { to: [a].into() }];
        assert_eq!(found, measures.map(|measure| (measure, UPGRADE)));
    }

    #[test]
    fn an_exclusion_withholds_all_that_has_not_been_granted_since() {
        let [org, ..] = spaces();
        // The viewer joined at 11.
        let (viewer, everything) = (Person::with_role(VIEWER), CATALOGUE.everything());
        let cases = [
            (Person::stranger(), 5, false, Measure::Removal, everything.clone()),
            (Person::stranger(), 5, true, Measure::Suspension, Permissions::new()),
            (viewer.clone(), 5, true, Measure::Loss, lacked_by(VIEWER)),
            (viewer.clone(), 12, false, Measure::Loss, lacked_by(VIEWER)),
            (viewer.clone().erased(), 5, false, Measure::Loss, lacked_by(VIEWER)),
            (viewer.clone().erased(), 11, false, Measure::Removal, everything.clone()),
            (viewer.erased(), 12, false, Measure::Removal, everything.clone()),
            (
                Person::stranger().after([join(spaces()[1], VIEWER)]),
                5,
                false,
                Measure::Removal,
                everything,
            ),
        ];
        for (pat, since, suspended, measure, lost) in cases {
            let who = pat.id().digest();
            let old = exclusion(who.clone(), org, at(since), suspended);
            let expected = Restriction::new(Some(who), org, measure, at(since), Imposer::Person);
            assert_eq!(upgraded(&pat, &[old], None), [expected.losing(lost)]);
        }
    }

    #[test]
    fn a_membership_needs_upgrading_if_it_is_flagged_or_is_a_seat_that_enforces_something() {
        let [org, a, _] = spaces();
        let member = Person::with_role(MEMBER).after([join(a, MEMBER)]);
        let marked = |pat: &Person| [org, a].map(|it| holds_back(&pat.standing.memberships[&it]));
        assert_eq!(marked(&member), [false, false]);
        assert_eq!(marked(&member.clone().after([suspend(a)])), [true, false]);
        assert!(holds_back(&Membership { demoted_in_format_1: true, ..member.seat().clone() }));
    }

    #[test]
    fn an_exclusion_of_an_address_names_no_account() {
        let old = exclusion(Digest::default(), spaces()[0], at(5), false);
        assert_eq!(upgraded(&Person::stranger(), &[old], None)[0].account, None);
    }

    #[test]
    fn a_demotion_flag_becomes_one_demotion_that_withholds_all_that_they_lack() {
        let [org, a, _] = spaces();
        let mut pat = Person::with_role(VIEWER).after([join(a, VIEWER), deny(org, &[PAY])]);
        pat.standing.memberships.values_mut().for_each(|it| it.demoted_in_format_1 = true);
        let list = upgraded(&pat, &[], None);
        let demotions =
            Vec::from_iter(list[1..].iter().map(|it| (it.space, it.since.seq, it.lost.clone())));
        assert_eq!(demotions, [org, a].map(|space| (space, UPGRADE, lacked_by(VIEWER))));

        // A list that has it already keeps its date.
        let mut standing = Standing { restrictions: list.clone(), ..pat.standing.clone() };
        pat.head.upgraded = Some(at(UPGRADE + 1));
        upgrade(&pat.tenant(), &mut standing, &[], None);
        assert!(
            standing.restrictions.len() == 3
                && list.iter().all(|it| standing.restrictions.contains(it))
        );
    }

    #[test]
    fn a_member_missing_from_a_directorys_undated_group_was_taken_out_of_it() {
        let [org, a, _] = spaces();
        let admins = group(1, org, &[ADMIN], &[]);
        let (mut undated, mut dated) = (directory_user(true, at(1)), directory_user(true, at(1)));
        undated.groups.insert(admins.id);
        dated.set_in_group(admins.id, true, at(60));
        let mut latecomer = Person::stranger();
        latecomer.head.log = at(UPGRADE);

        let cases = [
            (Person::with_role(MEMBER), &undated, true),
            (Person::with_role(MEMBER), &dated, false),
            (Person::with_role(MEMBER).in_group(&admins), &undated, false),
            (Person::stranger().after([join(a, MEMBER)]), &undated, false),
            (latecomer.after([join(org, MEMBER)]), &undated, false),
        ];
        for (pat, user, was_taken_out) in cases {
            let measures =
                Vec::from_iter(upgraded(&pat, &[], Some(user)).into_iter().map(|it| it.measure));
            assert_eq!(
                measures,
                Vec::from_iter(was_taken_out.then_some(Measure::GroupLoss { group: admins.id }))
            );
        }
    }
}
