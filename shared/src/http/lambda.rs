//! Runs routes as a Lambda function, behind an HTTP API or a REST API.

use std::process::ExitCode;
use std::time::Instant;

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::response::Response;
use lambda_http::request::RequestContext;
use lambda_http::{Request, RequestExt, service_fn};
use tower::ServiceExt;

use super::api::Api;
use super::edge::Arrival;
use super::finish;
use crate::commit::Clock;
use crate::settings::Settings;
use crate::store::Key;
use crate::telemetry::{self, Metric, Metrics};

/// Allocation is a fifth of a check's work with the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// The whole `main` of an API function.
pub fn serve(routes: impl Into<Router<Api>>) -> ExitCode {
    run(async |settings| {
        let api = Api::new(&settings, Clock::default())?;
        warm_up(&settings, &api).await;
        answer(&settings, finish(routes, api)).await
    })
}

/// Runs a function on one thread, since an instance has one request at a time.
pub fn run(function: impl AsyncFnOnce(Settings) -> Result<(), Failure>) -> ExitCode {
    let settings = Settings::from_environment();
    telemetry::log_as_json(settings.as_ref().unwrap_or(&Settings::default()));
    let start = || {
        tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?
            .block_on(function(settings?))
    };
    match start() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tracing::error!("cannot run: {error}");
            ExitCode::FAILURE
        }
    }
}

pub async fn warm_up(settings: &Settings, api: &Api) {
    // Lambda gives start-up a whole core, which makes it the cheap time for TLS handshakes.
    let connect_to_the_table = async {
        if settings
            .text("AWS_ENDPOINT_URL_DYNAMODB")
            .or(settings.text("AWS_ENDPOINT_URL"))
            .is_none()
            && let Err(error) = api.app.table.item(&Key::new("WARM-UP", "WARM-UP")).await
        {
            tracing::warn!(%error, "could not reach the table; check MUSTER_TABLE");
        }
    };
    tokio::join!(api.verifier.keys.refresh(), connect_to_the_table);
}

/// Answers gateway events with `router`, until Lambda ends the process.
pub async fn answer(settings: &Settings, router: Router) -> Result<(), Failure> {
    let metrics = Metrics::new(settings);
    lambda_http::run(service_fn(async |request| {
        let started = Instant::now();
        let response = router.clone().oneshot(from_gateway(request)).await?;
        let faults = usize::from(response.status().is_server_error());
        metrics.emit(&[
            Metric::Count("Faults", faults),
            Metric::Milliseconds("Latency", started.elapsed().as_secs_f64() * 1000.0),
        ]);
        for_gateway(response).await
    }))
    .await
}

/// `lambda_http` drops a byte order mark from text, and Excel needs it to read a CSV file as UTF-8.
/// So the file gets a second one to drop.
async fn for_gateway(response: Response) -> Result<Response, Failure> {
    const MARK: &[u8] = "\u{feff}".as_bytes();
    let kind = response.headers().get(CONTENT_TYPE);
    if !kind.is_some_and(|kind| kind.as_bytes().starts_with(b"text/csv")) {
        return Ok(response);
    }
    let (parts, body) = response.into_parts();
    let file = axum::body::to_bytes(body, usize::MAX).await?;
    let spare = if file.starts_with(MARK) { MARK } else { &[] };
    Ok(Response::from_parts(parts, [spare, &file].concat().into()))
}

/// Takes the stage off the path, and notes what the gateway knows of the caller.
fn from_gateway(mut request: Request) -> Request {
    let (address, request_id, stage) = match request.request_context_ref() {
        Some(RequestContext::ApiGatewayV2(context)) => {
            (&context.http.source_ip, &context.request_id, &context.stage)
        }
        Some(RequestContext::ApiGatewayV1(context)) => {
            (&context.identity.source_ip, &context.request_id, &context.stage)
        }
        _ => return request,
    };
    let mut arrival = Arrival {
        address: address.as_ref().and_then(|it| it.parse().ok()),
        request_id: request_id.clone(),
        prefix: String::new(),
    };
    // `lambda_http` puts a named stage before the path even where the caller did not.
    let stage =
        stage.as_ref().filter(|stage| *stage != "$default").map(|stage| format!("/{stage}"));
    let target = request.uri().path_and_query().map_or("/", |target| target.as_str());
    let unstaged = stage
        .as_ref()
        .and_then(|stage| target.strip_prefix(stage))
        .filter(|rest| rest.starts_with('/'));
    if let Some((stage, uri)) = stage.clone().zip(unstaged.and_then(|rest| rest.parse().ok())) {
        if request.uri().host().is_some_and(|host| host.contains(".execute-api.")) {
            arrival.prefix = stage;
        }
        *request.uri_mut() = uri;
    }
    request.extensions_mut().insert(arrival);
    request
}
