//! A person's access before and after a change, space by space, and the judgement of what they gain.

use std::collections::BTreeSet;

use super::authority::Basis;
use super::case::Case;
use super::change::Change;
use super::grantor::Gain;
use super::standing::Standing;
use crate::access::{Access, Presence};
use crate::catalogue::Catalogue;
use crate::error::{Error, Result};
use crate::id::SpaceId;
use crate::kind::Kind;
use crate::permission::{self, Permissions};
use crate::role::Rank;

/// What a change does in one space.
pub(super) struct Difference {
    pub space: SpaceId,
    pub before: Access,
    pub after: Access,
}

/// Compares the root, each workspace that either party's access singles out, and one workspace that
/// stands for all the rest, those not yet made included.
pub(super) fn compare(case: &Case<'_>, after: &Standing) -> Vec<Difference> {
    let (tenant, root) = (case.tenant, case.tenant.root());
    let mut spaces = BTreeSet::from([root]);
    spaces.extend(tenant.workspaces);
    spaces.extend((tenant.head.kind == Kind::Organization).then(|| root.any_other_workspace()));
    spaces.extend(case.authority.grantor.iter().flat_map(|grantor| grantor.spaces_under(root)));
    let difference = |space| Difference {
        space,
        before: case.before.access(tenant, space),
        after: after.access(tenant, space),
    };
    spaces.into_iter().map(difference).collect()
}

impl Difference {
    /// New roles, new allowances and lifted denials. A suspension hides none of them, since they take
    /// effect when it ends.
    pub fn gain(&self, catalogue: &Catalogue) -> Gain {
        let (before, after) = (&self.before.overrides, &self.after.overrides);
        let mut gain = Gain::between(&self.before.holdings, &self.after.holdings, self.space);
        gain.permissions.extend(after.allow.difference(&before.allow).cloned());
        if !self.puts_out() {
            let lifted = before.deny.difference(&after.deny);
            gain.permissions.extend(lifted.filter_map(|it| catalogue.find(it.as_str())).cloned());
        }
        gain
    }

    /// What they can do now and could not before, suspensions aside.
    pub fn newly_held(&self) -> Permissions {
        &self.after.undenied() - &self.before.undenied()
    }

    /// What they were granted before and are not now, suspensions and denials aside.
    pub fn lost(&self) -> Permissions {
        &self.before.granted() - &self.after.granted()
    }

    pub fn lets_in(&self) -> bool {
        !self.before.is_active() && self.after.is_active()
    }

    pub fn reopens(&self) -> bool {
        self.before.presence == Presence::Suspended && self.after.is_active()
    }

    fn puts_out(&self) -> bool {
        self.before.presence != Presence::Outside && self.after.presence == Presence::Outside
    }
}

/// Every gain is judged alike, against whoever stands behind it, in each space where it takes effect.
pub(super) fn require_gains_to_be_held(
    case: &Case<'_>,
    after: &Standing,
    differences: &[Difference],
) -> Result<()> {
    let Some(grantor) = case.authority.grantor()?.filter(|_| after.seat().is_some()) else {
        return Ok(());
    };
    for difference in differences {
        let space = difference.space;
        if !needs_no_grant(case.change, difference) {
            grantor.may_give(&difference.gain(case.tenant.roles.catalogue()), space)?;
        }
        if difference.reopens() && !grantor.access_to(space).holds(right_to_suspend(case)) {
            return Err(Error::forbidden(
                "That would lift a suspension in a workspace where you may not. Ask someone who may.",
            ));
        }
    }
    Ok(())
}

/// A new space's first owner gets it from nobody. An heir who owns the workspace through the
/// organization gains nothing there, and nor does an owner who steps down.
fn needs_no_grant(change: &Change, difference: &Difference) -> bool {
    match *change {
        Change::Found { space } => space == difference.space,
        Change::Inherit { .. } | Change::StepDown { .. } => difference.before.rank == Rank::OWNER,
        _ => false,
    }
}

/// Lifting a suspension only gives back what was there, so it takes no more than this.
fn right_to_suspend(case: &Case<'_>) -> &'static str {
    match case.authority.basis {
        Basis::Directory { .. } => permission::DIRECTORY_SYNC,
        _ => permission::MEMBERS_UPDATE,
    }
}
