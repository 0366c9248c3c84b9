//! Verifies OIDC bearer tokens: signature, algorithm, issuer, audience and time.

mod keys;
mod urls;

use aws_lc_rs::digest;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::{AlgorithmFamily, Validation};
use serde_json::{Map, Value};

pub use self::keys::Discovery;
use self::keys::Keys;
pub use self::urls::{is_loopback, is_trustworthy};
use crate::commit::{Clock, Person};
use crate::domain::account::Claims;
use crate::domain::email::Email;
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::AccountId;
use crate::domain::text::Name;
use crate::domain::time::Timestamp;
use crate::settings::{BadSetting, Settings};

/// How far the issuer's clock may run ahead of ours.
const SKEW_SECONDS: i64 = 60;
/// RFC 8176 has `mfa` for this. A lone `otp` or `sms` can be a passwordless first factor.
const SECOND_FACTORS: [&str; 2] = ["mfa", "true"];

#[derive(Debug)]
pub struct Verifier {
    issuer: String,
    audiences: Vec<String>,
    operators: Vec<String>,
    second_factors: Vec<String>,
    names: ClaimNames,
    pub keys: Keys,
    clock: Clock,
}

/// Issuers differ in what they call things, so each claim's name is a setting.
#[derive(Debug)]
struct ClaimNames {
    /// Any of them may name the audience.
    audience: Vec<String>,
    email: String,
    email_verified: String,
    name: String,
    username: String,
    avatar: String,
    second_factor: String,
}

/// The `S256` challenge of a PKCE verifier.
pub fn pkce_challenge(verifier: &str) -> String {
    URL_SAFE_NO_PAD.encode(digest::digest(&digest::SHA256, verifier.as_bytes()))
}

fn refused(why: &str) -> Error {
    Error::new(Code::Unauthenticated, format!("The token {why}. Sign in again."))
}

impl Verifier {
    pub fn new(
        settings: &Settings,
        http: reqwest::Client,
        clock: Clock,
    ) -> Result<Self, BadSetting> {
        let issuer: String = settings.required("MUSTER_ISSUER")?;
        let jwks_url = settings.text("MUSTER_JWKS_URL").map(str::to_owned);
        let discovery_url = settings.text("MUSTER_DISCOVERY_URL").map(str::to_owned);
        let urls = [
            ("MUSTER_ISSUER", Some(&issuer)),
            ("MUSTER_JWKS_URL", jwks_url.as_ref()),
            ("MUSTER_DISCOVERY_URL", discovery_url.as_ref()),
        ];
        for (name, url) in urls {
            if url.is_some_and(|url| !is_trustworthy(url)) {
                return Err(BadSetting::new(name, "must be an https URL"));
            }
        }
        let audiences = settings.list("MUSTER_AUDIENCE");
        if audiences.is_empty() {
            return Err(BadSetting::new("MUSTER_AUDIENCE", "is missing"));
        }
        let claim = |name: &str, default: &str| {
            settings.text(&format!("MUSTER_{name}_CLAIM")).unwrap_or(default).to_owned()
        };
        let names = ClaimNames {
            audience: claim("AUDIENCE", "aud")
                .split(',')
                .map(|name| name.trim().to_owned())
                .collect(),
            email: claim("EMAIL", "email"),
            email_verified: claim("EMAIL_VERIFIED", "email_verified"),
            name: claim("NAME", "name"),
            username: claim("USERNAME", "preferred_username"),
            avatar: claim("AVATAR", "picture"),
            second_factor: claim("MFA", "amr"),
        };
        let second_factors =
            Some(settings.list("MUSTER_MFA_VALUES")).filter(|values| !values.is_empty());
        let second_factors =
            second_factors.unwrap_or_else(|| SECOND_FACTORS.map(str::to_owned).into());
        let well_known =
            || format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'));
        let keys =
            Keys::new(http, discovery_url.unwrap_or_else(well_known), jwks_url, clock.clone());
        Ok(Self {
            issuer,
            audiences,
            operators: settings.list("MUSTER_OPERATORS"),
            second_factors,
            names,
            keys,
            clock,
        })
    }

    pub async fn verify(&self, token: &str) -> Result<Person> {
        let claims = self.signed_claims(token).await?;
        let mut named = self.names.audience.iter().filter_map(|name| claim(&claims, name));
        if !named.any(|value| self.audiences.iter().any(|audience| holds(value, audience))) {
            return Err(refused("is for another audience"));
        }
        self.person(&claims)
    }

    /// The claims of a token that the issuer signed, for whatever audience.
    pub async fn signed_claims(&self, token: &str) -> Result<Map<String, Value>> {
        let header = jsonwebtoken::decode_header(token)
            .map_err(|_| refused("is neither a JWT nor an API key"))?;
        // With a shared-secret algorithm, the issuer's public key would be the secret.
        if header.alg.family() == AlgorithmFamily::Hmac {
            return Err(refused("must be signed with an asymmetric algorithm"));
        }
        // Times are checked below, against Muster's clock, and the audience may be in another claim.
        let mut validation = Validation::new(header.alg);
        (validation.validate_exp, validation.validate_aud) = (false, false);
        validation.required_spec_claims.clear();
        let keys = self.keys.matching(&header).await?;
        let verified = keys.iter().find_map(|key| {
            jsonwebtoken::decode::<Map<String, Value>>(token, key, &validation).ok()
        });
        let claims = verified.ok_or_else(|| refused("is not signed by the issuer's keys"))?.claims;
        if claims.get("iss").and_then(Value::as_str) != Some(&self.issuer) {
            return Err(refused("is from another issuer"));
        }
        Ok(claims)
    }

    /// Whether the value of the MFA claim shows a second factor.
    pub fn shows_second_factor(&self, value: &Value) -> bool {
        value == true || self.second_factors.iter().any(|factor| holds(value, factor))
    }

    /// The bearer of signed claims, if they are current.
    pub fn person(&self, claims: &Map<String, Value>) -> Result<Person> {
        let now = self.clock.now();
        let time = |name| {
            claims
                .get(name)
                .and_then(Value::as_f64)
                .map(|seconds| Timestamp::from_seconds(seconds as i64))
        };
        let expires_at =
            time("exp").filter(|expiry| *expiry > now).ok_or_else(|| refused("has expired"))?;
        if [time("nbf"), time("iat")]
            .into_iter()
            .flatten()
            .any(|start| start > now.plus_seconds(SKEW_SECONDS))
        {
            return Err(refused("is not valid yet"));
        }
        let text = |name: &str| claim(claims, name).and_then(Value::as_str);
        let subject = text("sub")
            .filter(|subject| !subject.is_empty())
            .ok_or_else(|| refused("has no subject"))?;
        let verified = claim(claims, &self.names.email_verified);
        let claimed_email = text(&self.names.email);
        let email = claimed_email.and_then(|email| email.parse().ok());
        Ok(Person {
            id: AccountId::of(&self.issuer, subject),
            claims: Claims {
                email_is_unusable: claimed_email.is_some() && email.is_none(),
                email,
                email_verified: verified.is_some_and(|value| value == true || value == "true")
                    && claimed_email.is_some_and(Email::is_bare),
                name: text(&self.names.name).and_then(Name::salvage),
                username: text(&self.names.username).and_then(Name::salvage),
                avatar_url: text(&self.names.avatar).and_then(|url| url.parse().ok()),
            },
            issued_at: time("iat").unwrap_or(now),
            expires_at,
            second_factor: claim(claims, &self.names.second_factor)
                .is_some_and(|value| self.shows_second_factor(value)),
            is_operator: self.operators.iter().any(|operator| operator == subject),
        })
    }
}

/// A claim by its whole name, which may be a URL with dots, or else by a dotted path.
fn claim<'a>(claims: &'a Map<String, Value>, name: &str) -> Option<&'a Value> {
    claims.get(name).or_else(|| {
        let (first, rest) = name.split_once('.')?;
        claim(claims.get(first)?.as_object()?, rest)
    })
}

/// Whether a claim is `wanted`, or a list with it.
pub fn holds(value: &Value, wanted: &str) -> bool {
    value == wanted
        || value.as_array().is_some_and(|values| values.iter().any(|value| value == wanted))
}
