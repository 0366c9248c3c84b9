//! Audit entries and their hash chain.
//!
//! An entry's hash covers its facts and a salted digest of each person's details. Erasure keeps the
//! digest and drops the details with their salt, so the chain still verifies.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::account::Profile;
use crate::action::Action;
use crate::email::Email;
use crate::id::{AccountId, EntryId, GroupId, KeyId, RoleId, SpaceId};
use crate::secret::Digest;
use crate::text::{Message, words};
use crate::time::Position;

words! {
    Source {
        /// A change that Muster made. Only these are chained.
        Change = "muster",
        Mail = "mail",
        /// Added by the host product.
        Host = "host",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", content = "id", rename_all = "snake_case")]
pub enum Actor {
    User(AccountId),
    ApiKey(KeyId),
    Operator(AccountId),
    System,
}

impl Actor {
    pub fn kind(self) -> &'static str {
        match self {
            Self::User(_) => "user",
            Self::ApiKey(_) => "api_key",
            Self::Operator(_) => "operator",
            Self::System => "system",
        }
    }

    pub fn id(self) -> Option<uuid::Uuid> {
        match self {
            Self::User(id) | Self::Operator(id) => Some(id.0),
            Self::ApiKey(id) => Some(id.0),
            Self::System => None,
        }
    }
}

/// What a change did to people's access. Live events are made from these.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Effect {
    Joined { space: SpaceId, account: AccountId },
    Left { space: SpaceId, account: AccountId },
    Changed { space: SpaceId, account: AccountId },
    RoleChanged { role: RoleId, name: String },
    GroupChanged { space: SpaceId, group: GroupId },
    SpaceDeleted { space: SpaceId },
}

impl Effect {
    pub fn space_joined(&self) -> Option<SpaceId> {
        if let Self::Joined { space, .. } = self { Some(*space) } else { None }
    }
}

/// JSON kept as the exact text that was hashed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct JsonText(String);

impl JsonText {
    pub fn of(value: &Value) -> Self {
        Self(value.to_string())
    }

    pub fn value(&self) -> Value {
        serde_json::from_str(&self.0).unwrap_or_default()
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }
}

/// The part of an entry that holds no personal details and never changes. Its JSON is hashed, so a
/// new field must be skipped when absent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Facts {
    pub id: EntryId,
    pub source: Source,
    /// For an entry outside the chain, `seq` is that of the change before it.
    pub position: Position,
    pub space: SpaceId,
    pub organization: Option<SpaceId>,
    pub action: String,
    pub actor: Actor,
    /// The person who acted: the actor, or the one whom the host product names.
    pub user: Option<AccountId>,
    pub resource_type: String,
    pub resource_id: String,
    pub resource_name: Option<String>,
    pub details: JsonText,
    pub before: JsonText,
    pub after: JsonText,
    pub effects: Vec<Effect>,
}

impl Facts {
    /// The person who acted, or else the key.
    pub fn doer(&self) -> Option<uuid::Uuid> {
        self.user.map(|user| user.0).or(self.actor.id())
    }
}

/// Who made a request, and from where.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    pub name: Option<String>,
    pub email: Option<Email>,
    pub ip_address: Option<String>,
    pub user_agent: Option<String>,
}

/// The person whom an entry is about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Subject {
    pub account: Option<AccountId>,
    pub email: Option<Email>,
    pub name: Option<String>,
    pub reason: Option<Message>,
}

impl Subject {
    pub fn person(account: AccountId, profile: &Profile) -> Self {
        let name = Some(profile.display_name().to_owned());
        Self { account: Some(account), email: profile.email.clone(), name, reason: None }
    }

    pub fn address(email: Option<&Email>) -> Self {
        Self { email: email.cloned(), ..Self::default() }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Erasable<T> {
    Present { salt: String, value: T },
    Erased { digest: Digest },
}

impl<T: Serialize> Erasable<T> {
    pub fn new(value: T) -> Self {
        Self::Present { salt: hex::encode(rand::random::<[u8; 16]>()), value }
    }

    pub fn get(&self) -> Option<&T> {
        match self {
            Self::Present { value, .. } => Some(value),
            Self::Erased { .. } => None,
        }
    }

    fn digest(&self) -> Digest {
        match self {
            Self::Present { salt, value } => Digest::of(&[salt.as_bytes(), &json_bytes(value)]),
            Self::Erased { digest } => digest.clone(),
        }
    }

    /// Erases the value if `is_theirs`, and says whether it did.
    fn erase_if(&mut self, is_theirs: impl Fn(&T) -> bool) -> bool {
        let erase = self.get().is_some_and(is_theirs);
        if erase {
            *self = Self::Erased { digest: self.digest() };
        }
        erase
    }
}

fn json_bytes(value: &impl Serialize) -> Vec<u8> {
    // These types hold only strings, numbers and lists, which always serialize.
    serde_json::to_vec(value).unwrap_or_default()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub facts: Facts,
    pub trace: Erasable<Trace>,
    pub subject: Erasable<Subject>,
    pub hash: Option<Digest>,
}

impl Entry {
    pub fn hash_after(&self, previous: &Digest) -> Digest {
        let (trace, subject) = (self.trace.digest(), self.subject.digest());
        let facts = json_bytes(&self.facts);
        let [previous, trace, subject] =
            [previous, &trace, &subject].map(|digest| digest.as_str().as_bytes());
        Digest::of(&[previous, &facts, trace, subject])
    }

    /// The workspaces of an organization whose own logs show this entry.
    pub fn workspaces(&self) -> BTreeSet<SpaceId> {
        let affected = self.facts.effects.iter().filter_map(|effect| match effect {
            Effect::Joined { space, .. }
            | Effect::Left { space, .. }
            | Effect::Changed { space, .. } => Some(*space),
            _ => None,
        });
        affected.chain([self.facts.space]).filter(|space| !space.is_root()).collect()
    }

    /// The address that it is about, where it names no account.
    pub fn bare_address(&self) -> Option<&Email> {
        self.subject.get().filter(|subject| subject.account.is_none())?.email.as_ref()
    }

    /// Drops the details of one person. `is_their_address` answers for [`Self::bare_address`].
    pub fn erase(&mut self, account: AccountId, is_their_address: bool) -> bool {
        let acted = self.facts.actor.id() == Some(account.0);
        let traced = self.trace.erase_if(|_| acted);
        let named = self.subject.erase_if(|subject| match subject.account {
            Some(subject) => subject == account,
            None => is_their_address,
        });
        traced || named
    }

    pub fn without_people(&self) -> Self {
        let mut entry = self.clone();
        entry.trace.erase_if(|_| true);
        entry.subject.erase_if(|_| true);
        entry
    }

    /// `details` with the subject's details put back in.
    pub fn details(&self) -> Map<String, Value> {
        let Value::Object(mut details) = self.facts.details.value() else { return Map::new() };
        if let Some(subject) = self.subject.get() {
            let key = if subject.account.is_some() { "member_email" } else { "email" };
            details.extend(subject.email.as_ref().map(|email| (key.into(), email.as_str().into())));
            details.extend(
                subject.reason.as_ref().map(|reason| ("reason".into(), reason.as_str().into())),
            );
        }
        details
    }

    pub fn resource_name(&self) -> Option<String> {
        let subject = self.subject.get();
        let email = subject.and_then(|subject| subject.email.as_ref()).map(Email::to_string);
        self.facts.resource_name.clone().or(email).or_else(|| subject?.name.clone())
    }
}

/// What a use case says about its change. The commit path adds who, when and where in the chain.
#[derive(Clone, Debug)]
pub struct Draft {
    pub space: SpaceId,
    pub action: String,
    pub resource_type: String,
    pub resource_id: String,
    pub resource_name: Option<String>,
    pub subject: Subject,
    pub details: Value,
    pub before: Value,
    pub after: Value,
}

impl Draft {
    pub fn new(
        space: SpaceId,
        action: Action,
        resource_type: &str,
        resource_id: impl ToString,
    ) -> Self {
        Self {
            space,
            action: action.as_str().to_owned(),
            resource_type: resource_type.to_owned(),
            resource_id: resource_id.to_string(),
            resource_name: None,
            subject: Subject::default(),
            details: Value::Object(Map::new()),
            before: Value::Null,
            after: Value::Null,
        }
    }

    pub fn named(self, name: impl ToString) -> Self {
        Self { resource_name: Some(name.to_string()), ..self }
    }

    pub fn about(self, subject: Subject) -> Self {
        Self { subject, ..self }
    }

    pub fn detail(mut self, key: &str, value: impl Serialize) -> Self {
        self.details[key] = serde_json::to_value(value).unwrap_or_default();
        self
    }

    pub fn change(self, before: Value, after: Value) -> Self {
        Self { before, after, ..self }
    }
}
