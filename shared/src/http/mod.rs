//! What every API function shares: the caller, inputs, errors, paging and Lambda start-up.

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

use std::sync::Arc;

pub use caller::{Public, StreamCaller};
pub use edge::{Arrival, finish};
pub use input::{Body, Params, Query, from_value, parse_json, present};
pub use paging::{Paged, Paging, PagingParams};
pub use place::{in_either_space, in_organization, in_workspace, in_workspace_or_current};
pub use problem::{Answer, HttpError, Problem};

use self::oidc::Verifier;
use crate::aws::Aws;
use crate::commit::{App, Clock};
use crate::settings::{BadSetting, Settings};

/// Routes with their OpenAPI entries.
pub type Routes = utoipa_axum::router::OpenApiRouter<Api>;

/// The state of every router.
#[derive(Clone, Debug)]
pub struct Api {
    pub app: Arc<App>,
    pub verifier: Arc<Verifier>,
    /// Where callers reach the API, if not at the host that they name.
    pub public_url: Option<String>,
}

impl Api {
    pub fn new(settings: &Settings, clock: Clock) -> Result<Self, BadSetting> {
        let aws = Aws::new(settings)?;
        Ok(Self {
            verifier: Arc::new(Verifier::new(settings, aws.http.clone(), clock.clone())?),
            app: App::new(settings, &aws, clock)?,
            public_url: settings.base_url("MUSTER_PUBLIC_URL")?,
        })
    }
}
