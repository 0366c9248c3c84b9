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
use crate::secret::Digest;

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
