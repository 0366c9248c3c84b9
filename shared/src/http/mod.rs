//! What every API function shares: the caller, inputs, errors, paging and Lambda start-up.

mod api;
pub mod audit_entry;
mod caller;
mod edge;
mod input;
pub mod lambda;
pub mod oidc;
mod paging;
mod place;
mod problem;
pub mod wire;

pub use api::{Api, Routes};
pub use caller::{Public, StreamCaller};
pub use edge::{Arrival, finish};
pub use input::{Body, Params, Query, from_value, parse_json, present};
pub use paging::{Paged, Paging, PagingParams};
pub use place::{in_either_space, in_organization, in_workspace, in_workspace_or_current};
pub use problem::{Answer, HttpError, Problem};
