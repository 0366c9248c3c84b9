//! The one function that decides a change to a person's access.

use super::admission::{
    require_an_owner_to_stay, require_domain_and_seat, require_not_deactivated,
    require_not_suspended,
};
use super::allowances::without_ended_allowances;
use super::apply::apply;
use super::authority::Authority;
use super::case::Case;
use super::change::Change;
use super::comparison::{compare, require_gains_to_be_held};
use super::holding_back::{carry_over, require_restrictions_to_hold};
use super::ledger::update_restrictions;
use super::right::require_right;
use super::standing::{Standing, TenantState};
use crate::error::Result;
use crate::membership::Membership;

/// A membership that may be written. Nothing outside the gate can make one.
#[derive(Clone, Debug)]
pub struct Approved(pub(super) Membership);

impl Approved {
    pub fn membership(&self) -> &Membership {
        &self.0
    }
}

#[derive(Clone, Debug)]
pub struct Decision {
    pub standing: Standing,
    /// The memberships that differ, in the order in which their changes are told.
    pub writes: Vec<Approved>,
    /// False if the change left everything as it was.
    pub changes_anything: bool,
}

/// The person's standing after `change`, or the reason to refuse it.
pub fn decide(
    tenant: &TenantState<'_>,
    standing: &Standing,
    change: &Change,
    authority: &Authority<'_>,
) -> Result<Decision> {
    let before = &without_ended_allowances(tenant, standing);
    let case = Case { tenant, before, change, authority };
    require_right(&case)?;
    require_not_suspended(&case, before)?;

    let mut after = apply(&case)?;
    require_not_deactivated(&case, &after)?;
    carry_over(&case, &mut after);

    let differences = compare(&case, &after);
    require_gains_to_be_held(&case, &after, &differences)?;
    require_restrictions_to_hold(&case, &after, &differences)?;
    require_not_suspended(&case, &after)?;
    require_domain_and_seat(&case, &after)?;
    require_an_owner_to_stay(&case, &after)?;

    update_restrictions(&case, &mut after, &differences);
    Ok(Decision::between(before, after, change))
}

impl Decision {
    fn between(before: &Standing, after: Standing, change: &Change) -> Self {
        let is_changed = |it: &&Membership| before.memberships.get(&it.space) != Some(*it);
        let mut writes =
            Vec::from_iter(after.memberships.values().filter(is_changed).cloned().map(Approved));
        let named = change.spaces();
        writes.sort_by_key(|write| !named.contains(&write.0.space));

        let is_listed = |it| before.restrictions.contains(it);
        let changes_anything = !writes.is_empty()
            || after.restrictions.len() != before.restrictions.len()
            || !after.restrictions.iter().all(is_listed);
        Self { standing: after, writes, changes_anything }
    }
}
