//! What every router is built with.

use std::sync::Arc;

use super::oidc::Verifier;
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
