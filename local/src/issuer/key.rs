//! The local issuer's RS256 key.

use std::sync::{Arc, Mutex, PoisonError};

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeyPair, KeySize, PublicKeyComponents};
use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_SHA256};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use muster_shared::domain::error::{Error, Result};
use muster_shared::domain::secret::Digest;
use serde_json::{Value, json};

use crate::Failure;
use crate::data::Data;

const FILE: &str = "issuer-key.der";

#[derive(Debug)]
pub struct SigningKey {
    pair: KeyPair,
    id: String,
}

impl SigningKey {
    /// The key in the data folder, so that tokens outlive a restart; else a new one, saved there.
    pub fn kept_in(data: &Data) -> Result<Arc<Self>, Failure> {
        // Making a key is slow, so the instances in one process share theirs.
        static MADE: Mutex<Option<Arc<SigningKey>>> = Mutex::new(None);
        if let Some(saved) = data.read(FILE)? {
            return Ok(Self::new(KeyPair::from_pkcs8(&saved)?));
        }
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        let key = match &*made {
            Some(key) => key,
            None => made.insert(Self::new(KeyPair::generate(KeySize::Rsa2048)?)),
        };
        data.write(FILE, key.pair.as_der()?.as_ref())?;
        Ok(key.clone())
    }

    fn new(pair: KeyPair) -> Arc<Self> {
        let id = Digest::of(&[pair.public_key().as_ref()]).as_str()[..16].to_owned();
        Arc::new(Self { pair, id })
    }

    /// The public key, as a JWK.
    pub fn public(&self) -> Value {
        let PublicKeyComponents { n, e } =
            PublicKeyComponents::<Vec<u8>>::from(self.pair.public_key());
        json!({ "kty": "RSA", "use": "sig", "alg": "RS256", "kid": self.id, "n": URL_SAFE_NO_PAD.encode(n), "e": URL_SAFE_NO_PAD.encode(e) })
    }

    pub fn sign(&self, claims: &Value) -> Result<String> {
        let header = json!({ "alg": "RS256", "typ": "JWT", "kid": self.id });
        let signed =
            [&header, claims].map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
        let mut signature = vec![0; self.pair.public_modulus_len()];
        self.pair
            .sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), signed.as_bytes(), &mut signature)
            .map_err(Error::internal)?;
        Ok(format!("{signed}.{}", URL_SAFE_NO_PAD.encode(signature)))
    }
}
