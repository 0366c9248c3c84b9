//! One question put to the gate.

use std::collections::BTreeSet;

use super::authority::{Authority, Basis};
use super::change::Change;
use super::standing::{Standing, TenantState};
use crate::id::SpaceId;
use crate::membership::{Membership, Status};
use crate::permission;
use crate::restriction::{Measure, Restriction};

#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    pub tenant: &'a TenantState<'a>,
    pub before: &'a Standing,
    pub change: &'a Change,
    pub authority: &'a Authority<'a>,
}

impl Case<'_> {
    pub fn supersedes(&self, restriction: &Restriction) -> bool {
        let ends_a_deactivation = matches!(
            (&restriction.measure, self.change, self.authority.basis.user()),
            (Measure::Deactivation { .. }, Change::Join { .. }, None)
        );
        self.authority.supersedes(restriction, self.change, self.before)
            && (!ends_a_deactivation || self.may_end_a_suspension_in(restriction.space))
    }

    /// Whether `restriction` is one that the seat which they already have enforces.
    pub fn is_on_their_seat(&self, restriction: &Restriction) -> bool {
        self.before.is_own(restriction)
            && self.before.seat().is_some_and(|seat| restriction.measure.is_enforced_by(seat))
    }

    /// Whether the change asks in so many words for an end to `restriction`, which is their suspension.
    pub fn lifts_suspension(&self, restriction: &Restriction) -> bool {
        restriction.measure == Measure::Suspension
            && *self.change == (Change::Reactivate { space: restriction.space })
            && !matches!(self.authority.basis, Basis::Directory { .. })
            && self.is_on_their_seat(restriction)
    }

    /// Lifting a suspension only gives back what was there, so it takes no more than this.
    pub fn right_to_suspend(&self) -> &'static str {
        match self.authority.basis {
            Basis::Directory { .. } | Basis::DirectoryDeletion { .. } => permission::DIRECTORY_SYNC,
            _ => permission::MEMBERS_UPDATE,
        }
    }

    /// Whether a removal or a return may end a suspension in `space` along the way. Only someone who could
    /// lift it there may.
    pub fn may_end_a_suspension_in(&self, space: SpaceId) -> bool {
        let Some(grantor) = &self.authority.grantor else {
            return self.authority.basis.user().is_none_or(|user| !user.has_a_limited_maker);
        };
        let under_it = grantor.spaces_under(space).into_iter().map(|it| grantor.access_to(it));
        let mut at_stake = under_it.filter(|it| it.space == space || it.is_active());
        at_stake.all(|access| access.holds(self.right_to_suspend()))
    }

    /// Whether a removal or a return may end `restriction` along the way.
    pub fn may_end(&self, restriction: &Restriction) -> bool {
        restriction.measure != Measure::Suspension
            || self.may_end_a_suspension_in(restriction.space)
    }

    /// The spaces that the person becomes a member of, by whatever change.
    pub fn joined(&self, after: &Standing) -> BTreeSet<SpaceId> {
        let is_joined = |id: &SpaceId| after.is_member_of(*id) && !self.before.is_member_of(*id);
        after.memberships.keys().copied().filter(is_joined).collect()
    }

    pub fn takes_a_seat(&self, after: &Standing) -> bool {
        self.before.seat().is_none() && after.seat().is_some()
    }

    /// Whether they come in, or their seat is active again.
    pub fn lets_in(&self, after: &Standing) -> bool {
        self.brings_in(after) || self.reactivates(after)
    }

    pub fn reactivates(&self, after: &Standing) -> bool {
        let status = |standing: &Standing| standing.seat().map(Membership::status);
        (status(self.before), status(after)) == (Some(Status::Suspended), Some(Status::Active))
    }

    /// Whether they come into the tenant, or turn from a guest into a member.
    pub fn brings_in(&self, after: &Standing) -> bool {
        self.takes_a_seat(after) || self.joined(after).contains(&self.tenant.root())
    }
}
