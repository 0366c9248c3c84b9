//! People as an organization's directory describes them over SCIM. What it says stays here: it never
//! changes an account.

mod links;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::audit::JsonText;
use crate::email::Email;
use crate::error::{Error, Result};
use crate::id::{self, AccountId, DirectoryUserId, GroupId, Principal, RoleId, SpaceId};
use crate::role::Role;
use crate::secret::Digest;
use crate::text::Name;
use crate::time::{Position, Timestamp};

/// The date of what a person's own key says of them: it comes after no restriction, whoever repeats it.
pub const OWN_WORD: Position = Position { at: Timestamp(0), seq: 0 };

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
    /// A user name that is an address, other than the email. The person may sign in with either.
    pub fn user_name_address(&self) -> Option<Email> {
        self.user_name.as_str().parse().ok().filter(|address| self.email.as_ref() != Some(address))
    }

    pub fn addresses(&self) -> Vec<Email> {
        self.email.iter().cloned().chain(self.user_name_address()).collect()
    }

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
    /// The first account that proved the address. It stays linked if its own address changes.
    account: Option<AccountId>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    other_accounts: BTreeSet<AccountId>,
    /// The last few linked accounts that were erased. What was imposed on them still holds for the user.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    erased_accounts: Vec<Digest>,
    /// The accounts that were linked when the directory changed the email, and when it changed a user name
    /// that is an address. Format 1 kept neither.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    linked_by_old_email: BTreeSet<AccountId>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    linked_by_old_user_name: BTreeSet<AccountId>,
    /// For each linked account, when the directory first changed an address that its link rests on.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    moving_since: BTreeMap<AccountId, Position>,
    /// The last few accounts that it has moved away from, and that somebody restricted while the move
    /// waited. That was meant for the user, under whichever address.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    left_behind: Vec<Digest>,
    /// The linked accounts that it took from another user, whose old address it was given.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub taken_over: BTreeSet<AccountId>,
    /// The organization's default role when they were provisioned, which the key could grant.
    pub role: RoleId,
    /// What that role held then, if it is a custom one, since those can be edited or reassigned. Format 1
    /// did not keep this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    role_as_judged: Option<Role>,
    /// Whether the key that made it may not sync in every workspace. It then ends no suspension later on.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_a_limited_maker: bool,
    pub groups: BTreeSet<GroupId>,
    /// When the directory last turned them active, and put them in each group. Saying the same again
    /// moves neither.
    #[serde(default)]
    active_since: Option<Position>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    grouped_since: BTreeMap<GroupId, Position>,
    /// When the directory had last deleted a user with one of its addresses, as this one was made. It
    /// starts clean of what came before that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub follows_deletion: Option<Position>,
    /// The addresses that a key gave it without being able to grant all that it comes in with. They
    /// admit nobody.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unvouched: Vec<Email>,
    /// The linked accounts that it had moved away from when such a key wrote it. They gain nothing by it
    /// until they hold an address that admits.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub unvouched_accounts: BTreeSet<AccountId>,
    /// The makers of the keys that have changed it, by the digests of their accounts and addresses, and
    /// when each last did. The directory's next word may only be putting that right, or repeating it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) writers: Vec<(Digest, Position)>,
    pub written_by: Principal,
    /// Who made that key. Format 1 did not keep this.
    #[serde(default)]
    pub written_by_maker: Option<AccountId>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

impl DirectoryUser {
    pub fn new(
        organization: SpaceId,
        description: Description,
        role: RoleId,
        written_by: Principal,
        position: Position,
    ) -> Self {
        Self {
            id: DirectoryUserId(id::fresh()),
            organization,
            description,
            account: None,
            other_accounts: BTreeSet::new(),
            erased_accounts: Vec::new(),
            linked_by_old_email: BTreeSet::new(),
            linked_by_old_user_name: BTreeSet::new(),
            moving_since: BTreeMap::new(),
            left_behind: Vec::new(),
            taken_over: BTreeSet::new(),
            role,
            role_as_judged: None,
            has_a_limited_maker: false,
            groups: BTreeSet::new(),
            active_since: Some(position),
            grouped_since: BTreeMap::new(),
            follows_deletion: None,
            unvouched: Vec::new(),
            unvouched_accounts: BTreeSet::new(),
            writers: Vec::new(),
            written_by,
            written_by_maker: None,
            created_at: position.at,
            updated_at: position.at,
        }
    }

    pub fn described_as(&self, description: Description, position: Position) -> Self {
        let mut user = Self { description, ..self.clone() };
        user.unvouched.retain(|it| user.description.addresses().contains(it));
        if user.description.active && !self.description.active {
            user.active_since = Some(position);
        }
        let new_addresses = user.addresses_beyond(self);
        user.follows_deletion.take_if(|_| !new_addresses.is_empty());
        if new_addresses == user.description.addresses() {
            user.erased_accounts.clear();
        }
        if user.description.email != self.description.email {
            user.linked_by_old_email = self.accounts().collect();
        }
        if user.description.user_name_address() != self.description.user_name_address() {
            user.linked_by_old_user_name = self.accounts().collect();
        }
        for account in &user.linked_by_old_email | &user.linked_by_old_user_name {
            user.moving_since.entry(account).or_insert(position);
        }
        user
    }

    /// Notes the role that the key which writes it may grant.
    pub fn set_role(&mut self, role: &Role) {
        let held = || Role { name: String::new(), description: None, ..role.clone() };
        (self.role, self.role_as_judged) = (role.id, (!role.is_built_in()).then(held));
    }

    /// Whether `role` holds no more than what a key was judged for. `own` is the user's role as it is now.
    pub fn was_judged_for(&self, role: &Role, own: Option<&Role>) -> bool {
        self.role_as_judged.as_ref().or(own).is_some_and(|judged| role.is_within(judged))
    }

    /// Whether it calls someone active whom `before` did not, or does so on another key's authority.
    pub fn says_more_than(&self, before: &Self) -> bool {
        let said = |it: &Self| (it.description.active, it.description.addresses(), it.written_by);
        self.description.active && said(self) != said(before)
    }

    pub fn addresses_beyond(&self, other: &Self) -> Vec<Email> {
        let theirs = other.description.addresses();
        self.description.addresses().into_iter().filter(|it| !theirs.contains(it)).collect()
    }

    /// This user with only the addresses that `other` lacks. None if there are none.
    pub fn under_addresses_beyond(&self, other: &Self) -> Option<Self> {
        let addresses = self.addresses_beyond(other);
        let mut user = self.clone();
        user.description.email = Some(addresses.first()?.clone());
        if user.description.user_name_address().is_some_and(|it| !addresses.contains(&it)) {
            user.description.user_name = self.id.to_string().parse().ok()?;
        }
        Some(user)
    }

    /// Its email and its user name, each if it is an address that may admit whoever proves it.
    pub fn admitting_addresses(&self) -> [Option<Email>; 2] {
        [self.description.email.clone(), self.description.user_name_address()]
            .map(|address| address.filter(|it| !self.unvouched.contains(it)))
    }

    /// For a reactivation by a key that could not grant all that the user comes in with. It lifts the
    /// directory's own suspension, and is no later grant.
    pub fn keep_date_of(&mut self, before: &Self) {
        self.active_since = Some(self.active_since().min(before.active_since()));
    }

    /// For a user that a key has made stand for its own maker.
    pub fn date_as_own_word(&mut self) {
        self.active_since = Some(OWN_WORD);
        self.grouped_since = self.groups.iter().map(|group| (*group, OWN_WORD)).collect();
    }

    /// Whether it was the person's own key that put them in `group` or, without one, called them active.
    pub(crate) fn is_own_word(&self, group: Option<GroupId>) -> bool {
        group.map_or(self.active_since(), |group| self.grouped_since(group)) == OWN_WORD
    }

    pub fn with_maker_of(&self, other: &Self) -> Self {
        Self { written_by_maker: other.written_by_maker, ..self.clone() }
    }

    /// Nobody takes back their own deactivation: while another key has this user inactive, a key that one
    /// of the user's accounts made does not write it.
    pub fn may_be_written_by_own_key(&self, key: Principal) -> Result<()> {
        if !self.description.active && self.written_by != key {
            return Err(Error::forbidden(
                "This key was made by the person whom another key has deactivated.",
            ));
        }
        Ok(())
    }

    pub fn set_in_group(&mut self, group: GroupId, inside: bool, position: Position) {
        if !inside {
            self.groups.remove(&group);
        } else if self.groups.insert(group) {
            self.grouped_since.insert(group, position);
        }
        self.grouped_since.retain(|id, _| self.groups.contains(id));
    }

    /// Notes a change by a key whose maker is known as `writer`.
    pub fn note_writer(&mut self, writer: Digest, position: Position) {
        self.writers.retain(|(earlier, _)| *earlier != writer);
        self.writers.push((writer, position));
    }

    pub(crate) fn active_since(&self) -> Position {
        self.active_since.unwrap_or(self.creation())
    }

    pub(crate) fn grouped_since(&self, group: GroupId) -> Position {
        self.grouped_since.get(&group).copied().unwrap_or(self.creation())
    }

    /// Whether format 1, which kept no dates, put them in `group`.
    pub(crate) fn is_undated_in(&self, group: GroupId) -> bool {
        !self.grouped_since.contains_key(&group)
    }

    fn creation(&self) -> Position {
        Position { at: self.created_at, seq: 0 }
    }
}

#[cfg(test)]
mod tests;
