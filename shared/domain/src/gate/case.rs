//! One question put to the gate.

use std::collections::BTreeSet;

use super::authority::{Authority, Basis};
use super::change::Change;
use super::standing::{Standing, TenantState};
use crate::id::SpaceId;
use crate::membership::{Membership, Status};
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
        self.authority.supersedes(restriction, self.change, self.before)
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
