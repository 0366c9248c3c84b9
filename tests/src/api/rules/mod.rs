//! The rules that hold across routes, a file to a rule.

pub mod company;
pub mod restriction_kinds;

mod addresses;
mod closed_workspaces;
mod directory;
mod gains;
mod overrides;
mod own_keys;
mod partial_returns;
mod rank;
mod renaming;
mod restrictions;
mod shown;
