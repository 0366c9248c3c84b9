//! People as an organization's directory describes them over SCIM. What it says stays here: it never
//! changes an account.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::audit::JsonText;
use crate::email::Email;
use crate::id::{AccountId, DirectoryUserId, GroupId, Principal, RoleId, SpaceId};
use crate::text::Name;
use crate::time::Timestamp;

/// What a directory sets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Description {
    pub user_name: Name,
    pub external_id: Option<Name>,
    /// The address by which the person is recognized when they arrive.
    pub email: Option<Email>,
    pub active: bool,
    /// All the attributes, to give back as they came.
    pub attributes: JsonText,
}

impl Description {
    pub fn without_addresses(&self) -> Self {
        let mut attributes = self.attributes.value();
        attributes.as_object_mut().and_then(|all| all.remove("emails"));
        Self { email: None, attributes: JsonText::of(&attributes), ..self.clone() }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DirectoryUser {
    pub id: DirectoryUserId,
    pub organization: SpaceId,
    pub description: Description,
    /// Set when an account has proved the email.
    pub account: Option<AccountId>,
    /// The organization's default role when they were provisioned, which the key could grant.
    pub role: RoleId,
    pub groups: BTreeSet<GroupId>,
    pub written_by: Principal,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}
