//! The permission catalogue: every permission, and the built-in roles and scopes that hold it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::id::RoleId;
use crate::permission::{self, Permission, Permissions};
use crate::role::{BuiltIn, Role};

/// The catalogue that this build carries.
pub const BUNDLED: &str = include_str!("../../../permissions.toml");

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Listing {
    pub about: String,
    roles: Vec<BuiltIn>,
    #[serde(default)]
    pub scopes: BTreeSet<String>,
}

impl Listing {
    pub fn is_held_by(&self, role: BuiltIn) -> bool {
        role == BuiltIn::Owner || self.roles.contains(&role)
    }
}

#[derive(Debug)]
pub struct Catalogue {
    listings: BTreeMap<Permission, Listing>,
    roles: Vec<Arc<Role>>,
}

impl Catalogue {
    pub fn parse(text: &str) -> Result<Self, String> {
        let listings: BTreeMap<Permission, Listing> =
            toml::from_str(text).map_err(|error| error.to_string())?;
        if let Some(name) = listings.keys().find(|name| !is_dotted(name.as_str())) {
            return Err(format!(
                "`{name}` is not a dotted lower-case name such as `docs.pages.edit`"
            ));
        }
        if let Some(name) = permission::REQUIRED.iter().find(|name| !listings.contains_key(**name))
        {
            return Err(format!("`{name}` is missing, and Muster's own routes need it"));
        }
        let role = |built_in: BuiltIn| {
            let held = listings.iter().filter(|(_, listing)| listing.is_held_by(built_in));
            Arc::new(Role::built_in(built_in, held.map(|(name, _)| name.clone()).collect()))
        };
        let roles = BuiltIn::ALL.map(role).to_vec();
        Ok(Self { listings, roles })
    }

    pub fn listings(&self) -> impl Iterator<Item = (&Permission, &Listing)> {
        self.listings.iter()
    }

    pub fn everything(&self) -> Permissions {
        self.listings.keys().cloned().collect()
    }

    pub fn find(&self, name: &str) -> Option<&Permission> {
        let name = name.trim().to_ascii_lowercase();
        self.listings.get_key_value(name.as_str()).map(|(permission, _)| permission)
    }

    /// Parses the permissions named in a request field.
    pub fn permissions(&self, field: &str, names: &[String]) -> Result<Permissions> {
        let known = |(at, name): (usize, &String)| {
            let problem = "is not in the catalogue; GET /api/v1/permissions lists what is";
            self.find(name)
                .cloned()
                .ok_or_else(|| Error::invalid(&format!("{field}[{at}]"), problem))
        };
        names.iter().enumerate().map(known).collect()
    }

    pub fn built_in_roles(&self) -> &[Arc<Role>] {
        &self.roles
    }

    pub fn role(&self, id: RoleId) -> Option<&Arc<Role>> {
        self.roles.iter().find(|role| role.id == id)
    }

    pub fn all_scopes(&self) -> BTreeSet<&str> {
        self.listings.values().flat_map(|listing| &listing.scopes).map(String::as_str).collect()
    }

    /// Parses the scopes named in a request.
    pub fn scopes(&self, names: &[String]) -> Result<BTreeSet<String>> {
        let known = self.all_scopes();
        let scopes: BTreeSet<String> =
            names.iter().map(|name| name.trim().to_ascii_lowercase()).collect();
        if scopes.is_empty() || scopes.iter().any(|scope| !known.contains(scope.as_str())) {
            let known = Vec::from_iter(known).join(", ");
            return Err(Error::invalid("scopes", format!("must name one or more of: {known}")));
        }
        Ok(scopes)
    }

    pub fn in_scopes(&self, scopes: &BTreeSet<String>) -> Permissions {
        let included =
            self.listings.iter().filter(|(_, listing)| !listing.scopes.is_disjoint(scopes));
        included.map(|(name, _)| name.clone()).collect()
    }
}

fn is_dotted(name: &str) -> bool {
    let is_part = |part: &str| {
        !part.is_empty() && part.chars().all(|c| matches!(c, 'a'..='z' | '0'..='9' | '_'))
    };
    name.contains('.') && name.split('.').all(is_part)
}
