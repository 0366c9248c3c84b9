//! A directory's users: by id, user name, external id, account, group and address.

use super::accounts;
use crate::domain::directory::{Description, DirectoryUser};
use crate::domain::email::Email;
use crate::domain::id::{AccountId, DirectoryUserId, GroupId, SpaceId};
use crate::domain::secret::Digest;
use crate::store::item::{At, Key, Pointer, Record, Row};
use crate::store::range::Range;

fn partition(organization: SpaceId) -> String {
    format!("DIRECTORY#{organization}")
}

fn short(text: &str) -> String {
    Digest::of(&[text.as_bytes()]).as_str()[..32].to_owned()
}

fn folded(user_name: &str) -> String {
    user_name.trim().to_lowercase()
}

pub fn user(organization: SpaceId, id: DirectoryUserId) -> At<DirectoryUser> {
    Key::new(partition(organization), format!("USER#{id}")).holding()
}

/// Oldest first.
pub fn users(organization: SpaceId) -> Range {
    Range::prefix(partition(organization), "USER#")
}

pub fn by_user_name(organization: SpaceId, name: &str) -> At<Pointer> {
    Key::new(partition(organization), format!("NAME#{}", short(&folded(name)))).holding()
}

pub fn by_account(organization: SpaceId, account: AccountId) -> At<Pointer> {
    Key::new(partition(organization), format!("ACCOUNT#{account}")).holding()
}

pub fn by_email(organization: SpaceId, email: &Email) -> At<Pointer> {
    Key::new(accounts::mailbox(email), format!("PROVISIONED#{organization}")).holding()
}

/// The pointers that keep a user's name and address to them.
pub fn names(organization: SpaceId, user: &Description) -> Vec<At<Pointer>> {
    let by_email = user.email.as_ref().map(|email| by_email(organization, email));
    let by_name = by_user_name(organization, user.user_name.as_str());
    let respelled = respelled_user_name(user).map(|it| by_user_name(organization, it.as_str()));
    by_email.into_iter().chain([by_name]).chain(respelled).collect()
}

/// The address of a user name that spells it another way, such as with a domain that is not in Punycode.
fn respelled_user_name(user: &Description) -> Option<Email> {
    user.user_name_address().filter(|it| it.as_str() != folded(user.user_name.as_str()))
}

pub fn has_pointers_beyond_format_1(user: &DirectoryUser) -> bool {
    !user.description.active || respelled_user_name(&user.description).is_some()
}

pub fn name_keys(organization: SpaceId, user: &Description) -> Vec<Key> {
    names(organization, user).into_iter().map(|at| at.key).collect()
}

/// Where the users are found that a person answers to: by their account, and by their address as an
/// email or as a user name.
pub fn pointers_to(
    organization: SpaceId,
    account: AccountId,
    address: Option<&Email>,
) -> Vec<At<Pointer>> {
    let by_address = address.into_iter().flat_map(|address| by_address(organization, address));
    by_address.chain([by_account(organization, account)]).collect()
}

/// An address can be one user's email, and another's user name.
pub fn by_address(organization: SpaceId, address: &Email) -> [At<Pointer>; 2] {
    [by_email(organization, address), by_user_name(organization, address.as_str())]
}

/// Pointers to the users that any directory has for an address.
pub fn awaiting(email: &Email) -> Range {
    Range::prefix(accounts::mailbox(email), "PROVISIONED#")
}

/// Pointers to the inactive users with an address. An account keeps only the digest of a former one.
pub fn inactive(organization: SpaceId, address: &Digest) -> Range {
    Range::prefix(partition(organization), &format!("INACTIVE#{}#", address.as_str()))
}

/// Pointers. External ids need not be unique.
pub fn by_external_id(organization: SpaceId, id: &str) -> Range {
    Range::prefix(partition(organization), &format!("EXTERNAL#{}#", short(id)))
}

/// Pointers.
pub fn in_group(organization: SpaceId, group: GroupId) -> Range {
    Range::prefix(partition(organization), &format!("GROUP#{group}#"))
}

impl Record for DirectoryUser {
    const TYPE: &'static str = "directory_user";

    fn key(&self) -> Key {
        user(self.organization, self.id).key
    }

    fn rows(&self) -> Vec<Row> {
        let (organization, description) = (self.organization, &self.description);
        let within = |range: Range| Key::new(range.pk, format!("{}{}", range.from, self.id));
        let by_name_address = |address| {
            Key::new(accounts::mailbox(&address), format!("PROVISIONED#{organization}#{}", self.id))
        };
        let inactive_at = description.addresses().into_iter().filter(|_| !description.active);
        let pointers = name_keys(organization, description)
            .into_iter()
            .chain(description.user_name_address().map(by_name_address))
            .chain(inactive_at.map(|address| within(inactive(organization, &address.digest()))))
            .chain(self.accounts().map(|account| by_account(organization, account).key))
            .chain(
                description
                    .external_id
                    .as_ref()
                    .map(|id| within(by_external_id(organization, id.as_str()))),
            )
            .chain(self.groups.iter().map(|group| within(in_group(organization, *group))));
        pointers.map(|key| Row::pointer(key, self.id.0)).chain([Row::copy(self.key())]).collect()
    }
}
