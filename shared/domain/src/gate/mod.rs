//! The gate: every change to a person's access is decided here, and nowhere else.
//!
//! [`decide`] takes a person's standing, a change and the authority behind it. It works out the new
//! standing, and compares access before and after, space by space. The rules on granting and on
//! restrictions are stated on that comparison, so they hold for any [`Change`].
//!
//! Only this module makes an [`Approved`] membership, and the table takes no other.

mod admission;
mod allowances;
mod apply;
mod authority;
mod case;
mod change;
mod comparison;
mod decision;
mod definitions;
pub mod format_1;
mod grantor;
mod holding_back;
mod ledger;
mod right;
mod standing;
#[cfg(test)]
mod tests;
pub mod upkeep;

pub use authority::{Authority, Basis};
pub use change::Change;
pub use decision::{Approved, Decision, decide};
pub use definitions::{may_change_group, may_change_role, require_no_way_back};
pub use grantor::Grantor;
pub use standing::{Standing, TenantState};
