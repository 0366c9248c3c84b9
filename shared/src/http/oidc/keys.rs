//! The issuer's signing keys: fetched once, renewed as they rotate, and never fetched in a flood.

use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use jsonwebtoken::jwk::{Jwk, PublicKeyUse};
use jsonwebtoken::{Algorithm, DecodingKey, Header};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tokio::sync::{Mutex, OnceCell};

use super::urls::is_trustworthy;
use crate::commit::Clock;
use crate::domain::error::{Error, Result};
use crate::domain::time::Timestamp;

/// A withdrawn key stops working within this time.
const FRESH_SECONDS: i64 = 600;
/// While the issuer is out of reach, its last keys serve for this long.
const STALE_SECONDS: i64 = 6 * 3600;
/// Unknown key ids cause at most this many fetches in a window.
const FETCHES: usize = 3;
const WINDOW_SECONDS: i64 = 30;

#[derive(Debug, Deserialize)]
pub struct Discovery {
    jwks_uri: String,
    pub authorization_endpoint: Option<String>,
    pub token_endpoint: Option<String>,
}

#[derive(Debug)]
struct SigningKey {
    id: Option<String>,
    algorithm: Option<String>,
    key: Arc<DecodingKey>,
}

#[derive(Debug, Default)]
struct KeySet {
    keys: Vec<SigningKey>,
    fetched_at: Option<Timestamp>,
}

#[derive(Debug)]
pub struct Keys {
    pub http: reqwest::Client,
    discovery_url: String,
    jwks_url: Option<String>,
    clock: Clock,
    discovery: OnceCell<Discovery>,
    current: RwLock<KeySet>,
    /// The times of recent fetches. Holding its lock is the right to fetch.
    fetches: Mutex<Vec<Timestamp>>,
}

impl Keys {
    pub(super) fn new(
        http: reqwest::Client,
        discovery_url: String,
        jwks_url: Option<String>,
        clock: Clock,
    ) -> Self {
        Self {
            http,
            discovery_url,
            jwks_url,
            clock,
            discovery: OnceCell::new(),
            current: RwLock::default(),
            fetches: Mutex::default(),
        }
    }

    /// The keys that could have signed a token with this header.
    pub(super) async fn matching(&self, header: &Header) -> Result<Vec<Arc<DecodingKey>>> {
        let found = |max_age| self.known(header, max_age).filter(|keys| !keys.is_empty());
        if let Some(keys) = found(FRESH_SECONDS) {
            return Ok(keys);
        }
        let mut fetches = self.fetches.lock().await;
        let now = self.clock.now();
        fetches.retain(|at| at.plus_seconds(WINDOW_SECONDS) > now);
        if found(FRESH_SECONDS).is_none() && fetches.len() < FETCHES {
            fetches.push(now);
            self.refresh().await;
        }
        self.known(header, STALE_SECONDS).ok_or_else(|| {
            Error::unavailable("The sign-in issuer", "its keys could not be fetched")
        })
    }

    /// None if the keys at hand are older than `max_age_seconds`.
    fn known(&self, header: &Header, max_age_seconds: i64) -> Option<Vec<Arc<DecodingKey>>> {
        let current = self.current.read().unwrap_or_else(PoisonError::into_inner);
        current.fetched_at.filter(|at| at.plus_seconds(max_age_seconds) > self.clock.now())?;
        let fits = |key: &&SigningKey| {
            (header.kid.is_none() || key.id == header.kid)
                && key
                    .algorithm
                    .as_ref()
                    .is_none_or(|name| name.parse::<Algorithm>().is_ok_and(|it| it == header.alg))
        };
        Some(current.keys.iter().filter(fits).map(|key| key.key.clone()).collect())
    }

    /// Fetches the keys. A failure is logged, and leaves the ones at hand.
    pub async fn refresh(&self) {
        match self.fetch().await {
            Ok(keys) => {
                let fresh = KeySet { keys, fetched_at: Some(self.clock.now()) };
                *self.current.write().unwrap_or_else(PoisonError::into_inner) = fresh;
            }
            Err(error) => {
                tracing::error!(%error, "could not fetch the issuer's keys; check MUSTER_ISSUER")
            }
        }
    }

    pub async fn discovery(&self) -> Result<&Discovery> {
        self.discovery.get_or_try_init(|| self.get(&self.discovery_url)).await
    }

    async fn fetch(&self) -> Result<Vec<SigningKey>> {
        #[derive(Deserialize)]
        struct Document {
            keys: Vec<serde_json::Value>,
        }
        let url = match &self.jwks_url {
            Some(url) => url,
            None => &self.discovery().await?.jwks_uri,
        };
        // A key of a kind that we cannot use must not cost us the others.
        let usable = |value| {
            let jwk: Jwk = serde_json::from_value(value).ok()?;
            let signs = jwk
                .common
                .public_key_use
                .as_ref()
                .is_none_or(|purpose| *purpose == PublicKeyUse::Signature);
            let key = Arc::new(DecodingKey::from_jwk(&jwk).ok().filter(|_| signs)?);
            Some(SigningKey {
                id: jwk.common.key_id,
                algorithm: jwk.common.key_algorithm.map(|it| it.to_string()),
                key,
            })
        };
        Ok(self.get::<Document>(url).await?.keys.into_iter().filter_map(usable).collect())
    }

    async fn get<T: DeserializeOwned>(&self, url: &str) -> Result<T> {
        if !is_trustworthy(url) {
            return Err(Error::unavailable(
                "The sign-in issuer",
                format!("{url} is not an https URL"),
            ));
        }
        let fetch = async {
            self.http
                .get(url)
                .timeout(Duration::from_secs(3))
                .send()
                .await?
                .error_for_status()?
                .json()
                .await
        };
        fetch.await.map_err(|error: reqwest::Error| Error::unavailable("The sign-in issuer", error))
    }
}
