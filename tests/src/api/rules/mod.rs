//! The rules that hold across routes, a file to a rule.

pub mod company;
pub mod restriction_kinds;

mod closed_workspaces;
mod directory;
mod gains;
mod overrides;
mod rank;
mod restrictions;
mod shown;
