//! Muster for a laptop: the functions' own routers and worker in one process, beside an embedded
//! table, issuer and mailbox that they reach as they would reach AWS.

mod clock;
mod data;
pub mod demo;
mod issuer;
mod loopback;
mod mailbox;
mod table;
mod triggers;

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;

use axum::routing::get;
use axum::{Json, Router};
use muster_shared::http::Api;
pub use muster_shared::http::lambda::Failure;
use muster_shared::settings::Settings;
use serde_json::json;
use tokio::net::TcpListener;

use crate::data::Data;
pub use crate::table::embed as embed_table;

#[derive(Clone, Debug, Default)]
pub enum Storage {
    #[default]
    Embedded,
    /// The endpoint of another DynamoDB.
    At(String),
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub port: u16,
    /// The folder for the table, mailbox and signing key. None keeps everything in memory.
    pub data: Option<PathBuf>,
    pub storage: Storage,
    /// Settings that override the local defaults.
    pub settings: Settings,
    /// Leaves the jobs to a worker that runs elsewhere.
    pub without_worker: bool,
}

/// A local Muster, which serves until its Tokio runtime ends.
#[derive(Debug)]
pub struct Running {
    pub url: String,
    /// The settings with which a Lambda binary uses this table, issuer and mailbox.
    pub settings: Settings,
    _data: Arc<Data>,
}

pub async fn start(options: Options) -> Result<Running, Failure> {
    let port = options.port;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await;
    let listener = listener.map_err(|error| {
        format!("cannot listen on port {port}: {error}. Choose another with --port.")
    })?;
    let url = format!("http://{}", listener.local_addr()?);
    let data = Arc::new(Data::open(options.data)?);
    let endpoint = match options.storage {
        Storage::Embedded => table::embed(data.path("table.sqlite")).await?,
        Storage::At(endpoint) => endpoint,
    };
    let settings = with_local_defaults(options.settings, &url, &endpoint);
    let clock = clock::restore(&data)?;
    let api = Api::new(&settings, clock.clone())?;
    api.app
        .table
        .create_if_missing()
        .await
        .map_err(|error| format!("cannot use the DynamoDB at {endpoint}: {error}"))?;
    let waker = if options.without_worker {
        triggers::StreamWaker::default()
    } else {
        triggers::start(&settings, &api.app).await?
    };

    let environment = table::environment(&settings, &url);
    let routes = Router::from(muster_openapi::every_route())
        .merge(muster_openapi::routes())
        .merge(muster_scim::routes())
        .merge(muster_console::routes(&settings)?)
        .route("/healthz", get(async || Json(json!({ "status": "ok" }))))
        .route("/dev/env", get(async move || environment))
        .merge(issuer::routes(&data, &url, clock.clone())?)
        .merge(mailbox::routes(&data)?)
        .merge(clock::routes(&data));
    let app = table::forward(&endpoint)?.fallback_service(muster_shared::http::finish(routes, api));
    let app =
        loopback::guard(waker.woken_by(app)).into_make_service_with_connect_info::<SocketAddr>();
    tokio::spawn(axum::serve(loopback::without_delay(listener), app).into_future());
    Ok(Running { url, settings, _data: data })
}

fn with_local_defaults(mut settings: Settings, url: &str, table_endpoint: &str) -> Settings {
    if settings.text("MUSTER_ISSUER").is_none() {
        settings.set("MUSTER_ISSUER", issuer::NAME);
        settings.set("MUSTER_DISCOVERY_URL", format!("{url}{}", issuer::DISCOVERY_PATH));
        settings.set("MUSTER_AUDIENCE", issuer::AUDIENCE);
        settings.set(
            "MUSTER_OPERATORS",
            [settings.list("MUSTER_OPERATORS"), vec![issuer::OPERATOR.into()]].concat().join(","),
        );
    }
    for (name, value) in [
        ("MUSTER_TABLE", "muster"),
        ("MUSTER_MAIL_FROM", "no-reply@muster.example"),
        ("MUSTER_LINK_BASE_URL", url),
        ("MUSTER_WEBHOOKS_TO_LOOPBACK", "true"),
        ("AWS_REGION", "us-east-1"),
        ("AWS_ACCESS_KEY_ID", "local"),
        ("AWS_SECRET_ACCESS_KEY", "local"),
        ("AWS_EC2_METADATA_DISABLED", "true"),
        // Any service that is not named below finds nothing here, rather than finding AWS.
        ("AWS_ENDPOINT_URL", &format!("{url}/dev/aws")),
        ("AWS_ENDPOINT_URL_DYNAMODB", table_endpoint),
        ("AWS_ENDPOINT_URL_SESV2", &format!("{url}/dev/ses")),
    ] {
        settings.set_default(name, value);
    }
    settings
}
