//! The embedded DynamoDB, and a way to it for functions that run beside this process.

use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::Duration;

use axum::Router;
use axum::body::Bytes;
use axum::extract::DefaultBodyLimit;
use axum::http::HeaderMap;
use axum::http::header::HOST;
use axum::routing::post;
use dynoxide::Database;
use muster_shared::domain::error::{Error, Result};
use muster_shared::http::Answer;
use muster_shared::settings::Settings;
use tokio::net::TcpListener;

use crate::Failure;

const FORWARDED_AT: &str = "/dev/dynamodb/";

/// dynoxide reads its whole stream on every write, and never trims it. These indexes and the
/// trigger keep a write's cost flat.
const STREAM_UPKEEP: &str = "
    CREATE INDEX IF NOT EXISTS muster_stream_end
        ON _stream_records (table_name, CAST(sequence_number AS INTEGER));
    CREATE INDEX IF NOT EXISTS muster_stream_shard
        ON _stream_records (table_name, shard_id, CAST(sequence_number AS INTEGER));
    CREATE TRIGGER IF NOT EXISTS muster_stream_trim AFTER INSERT ON _stream_records
        BEGIN DELETE FROM _stream_records WHERE id <= new.id - 20000; END;";

/// Starts a DynamoDB on a free loopback port, in `file` or in memory, and returns its endpoint.
pub async fn embed(file: Option<PathBuf>) -> Result<String, Failure> {
    let path = match file {
        Some(file) => file.to_str().ok_or("the data folder's name must be UTF-8")?.to_owned(),
        None => format!("file:{}?mode=memory&cache=shared", uuid::Uuid::new_v4()),
    };
    let database = Database::new(&path)?;
    rusqlite::Connection::open(&path)?.execute_batch(STREAM_UPKEEP)?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let endpoint = format!("http://{}", listener.local_addr()?);
    tokio::spawn(dynoxide::server::serve_with_shutdown(
        listener,
        database.clone(),
        std::future::pending(),
    ));
    tokio::spawn(async move {
        loop {
            tokio::time::sleep(Duration::from_secs(600)).await;
            let database = database.clone();
            if let Ok(Err(error)) = tokio::task::spawn_blocking(move || database.sweep_ttl()).await
            {
                tracing::warn!(%error, "could not delete expired items");
            }
        }
    });
    Ok(endpoint)
}

/// Serves the table on Muster's own port, which stays the same from one start to the next.
pub fn forward(endpoint: &str) -> Result<Router, Failure> {
    let (client, endpoint) = (muster_shared::aws::https_client()?.build()?, endpoint.to_owned());
    let forward = async move |mut headers: HeaderMap, body: Bytes| -> Answer<_> {
        headers.remove(HOST);
        let out_of_reach = |error| Error::unavailable("Storage", error);
        let answer = client
            .post(&endpoint)
            .headers(headers)
            .body(body)
            .send()
            .await
            .map_err(out_of_reach)?;
        Ok((answer.status(), answer.headers().clone(), answer.bytes().await.map_err(out_of_reach)?))
    };
    let route = post(forward).layer(DefaultBodyLimit::max(16 << 20));
    Ok(Router::new()
        .route(FORWARDED_AT, route.clone())
        .route(FORWARDED_AT.trim_end_matches('/'), route))
}

/// The settings as an env file, for `cargo lambda watch`.
pub fn environment(settings: &Settings, url: &str) -> String {
    let mut settings = settings.clone();
    settings.set("AWS_ENDPOINT_URL_DYNAMODB", format!("{url}{FORWARDED_AT}"));
    settings.retain(|name| !name.ends_with("_SECRET"));
    let mut lines =
        Vec::from_iter(settings.iter().map(|(name, value)| format!("{name}={value}\n")));
    lines.sort();
    lines.concat()
}
