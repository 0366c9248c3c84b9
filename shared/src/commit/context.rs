//! What a use case is given: the deployment, the caller, and where the request came from.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use crate::aws::Aws;
use crate::domain::account::Claims;
use crate::domain::catalogue::{self, Catalogue};
use crate::domain::id::AccountId;
use crate::domain::secret::{Digest, Token};
use crate::domain::time::Timestamp;
use crate::domain::webhook::AddressGuard;
use crate::settings::{BadSetting, Settings};
use crate::store::Table;

/// The system's time, plus whatever the `muster` binary has been told to add.
#[derive(Clone, Debug, Default)]
pub struct Clock(Arc<AtomicI64>);

impl Clock {
    pub fn now(&self) -> Timestamp {
        Timestamp(jiff::Timestamp::now().as_millisecond()).plus_seconds(self.ahead_seconds())
    }

    pub fn ahead_seconds(&self) -> i64 {
        self.0.load(Ordering::Relaxed)
    }

    pub fn advance(&self, seconds: i64) {
        self.0.fetch_add(seconds, Ordering::Relaxed);
    }
}

#[derive(Debug)]
pub struct App {
    pub table: Table,
    pub catalogue: Arc<Catalogue>,
    pub clock: Clock,
    /// How old a last-active time may grow before a request renews it.
    pub last_active_seconds: i64,
    /// How long an event stream waits for something to happen.
    pub listen_seconds: u64,
    pub address_guard: AddressGuard,
    /// Asked in place of the system's resolver.
    pub dns_server: Option<SocketAddr>,
}

impl App {
    pub fn new(settings: &Settings, aws: &Aws, clock: Clock) -> Result<Arc<Self>, BadSetting> {
        const FILE: &str = "MUSTER_PERMISSIONS_FILE";
        let text = settings.text(FILE).map(std::fs::read_to_string).transpose();
        let text =
            text.map_err(|error| BadSetting::new(FILE, format!("cannot be read: {error}")))?;
        let catalogue =
            Catalogue::parse(text.as_deref().unwrap_or(catalogue::BUNDLED)).map_err(|error| {
                BadSetting::new(FILE, format!("or permissions.toml is wrong: {error}"))
            })?;
        let listen_seconds = settings.optional("MUSTER_LISTEN_SECONDS")?.unwrap_or(20);
        if listen_seconds > 20 {
            return Err(BadSetting::new("MUSTER_LISTEN_SECONDS", "must be at most 20"));
        }
        Ok(Arc::new(Self {
            table: Table::new(aws, &settings.required::<String>("MUSTER_TABLE")?),
            catalogue: Arc::new(catalogue),
            clock,
            last_active_seconds: settings
                .optional::<u32>("MUSTER_LAST_ACTIVE_SECONDS")?
                .unwrap_or(300)
                .into(),
            listen_seconds,
            address_guard: AddressGuard {
                allows_loopback: settings.optional("MUSTER_WEBHOOKS_TO_LOOPBACK")?.unwrap_or(false),
            },
            dns_server: settings.optional("MUSTER_DNS_SERVER")?,
        }))
    }
}

/// The bearer of a verified OIDC token.
#[derive(Clone, Debug)]
pub struct Person {
    pub id: AccountId,
    pub claims: Claims,
    pub issued_at: Timestamp,
    pub expires_at: Timestamp,
    pub is_operator: bool,
    pub second_factor: bool,
}

/// The credential that came with a request. Muster's own tokens are checked against the table by
/// the use case, in the same round trip as its first read.
#[derive(Clone, Debug)]
pub enum Caller {
    Anonymous,
    Person(Person),
    Key(Token),
    KeyToken(Token),
    Ticket(Token),
}

#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub address: Option<IpAddr>,
    pub user_agent: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Idempotency {
    pub key: String,
    pub request: Digest,
}

#[derive(Clone, Debug)]
pub struct Context {
    pub app: Arc<App>,
    pub caller: Caller,
    pub origin: Origin,
    pub idempotency: Option<Idempotency>,
}

impl Context {
    /// For work that no request asked for.
    pub fn system(app: &Arc<App>) -> Self {
        Self {
            app: app.clone(),
            caller: Caller::Anonymous,
            origin: Origin::default(),
            idempotency: None,
        }
    }

    pub fn now(&self) -> Timestamp {
        self.app.clock.now()
    }

    pub fn is_operator(&self) -> bool {
        matches!(&self.caller, Caller::Person(person) if person.is_operator)
    }
}
