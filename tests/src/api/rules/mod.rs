//! The rules that hold across routes, a file to a rule.

pub mod company;
pub mod restriction_kinds;

mod directory;
mod gains;
mod rank;
mod restrictions;
mod shown;
