//! What the tenant itself asks of a change: its directory, its domains, its seats and an owner.

use super::case::Case;
use super::standing::Standing;
use crate::access::suspended;
use crate::error::{Code, Error, Result};
use crate::membership::{Membership, Status};

/// Nobody lets themselves into a space where `standing` is suspended.
pub(super) fn require_not_suspended(case: &Case<'_>, standing: &Standing) -> Result<()> {
    let Some(seat) = standing.seat().filter(|_| case.authority.basis.is_self_service()) else {
        return Ok(());
    };
    let is_closed = |space| seat.suspended_in.contains(&space);
    if seat.status == Status::Suspended || case.change.spaces().into_iter().any(is_closed) {
        return Err(suspended());
    }
    Ok(())
}

pub(super) fn require_not_deactivated(case: &Case<'_>, after: &Standing) -> Result<()> {
    if after.deactivated && case.brings_in(after) {
        let detail =
            "The organization's directory has deactivated this person. Reactivate them there.";
        return Err(Error::new(Code::Suspended, detail));
    }
    Ok(())
}

pub(super) fn require_domain_and_seat(case: &Case<'_>, after: &Standing) -> Result<()> {
    let head = case.tenant.head;
    if case.brings_in(after) {
        head.security.allows_newcomer(after.in_verified_domain)?;
    }
    if case.takes_a_seat(after) {
        head.has_a_free_seat()?;
    }
    Ok(())
}

pub(super) fn require_an_owner_to_stay(case: &Case<'_>, after: &Standing) -> Result<()> {
    let is_owner = |standing: &Standing| standing.seat().is_some_and(Membership::is_active_owner);
    if is_owner(case.before) && !is_owner(after) {
        case.tenant.head.keeps_an_owner()?;
    }
    Ok(())
}
