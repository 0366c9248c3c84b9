//! Who stands behind a change, and since when.

use super::change::Change;
use super::grantor::Grantor;
use super::standing::Standing;
use crate::directory::DirectoryUser;
use crate::error::{Error, Result};
use crate::id::{AccountId, InvitationId, KeyId, Principal};
use crate::restriction::{Imposer, Measure, Restriction};
use crate::time::Position;

/// What a change is made on.
#[derive(Clone, Copy, Debug)]
pub enum Basis<'a> {
    /// The request of a member or an API key.
    Request(Principal),
    Invitation {
        id: InvitationId,
        issuer: Principal,
        issued: Position,
    },
    /// What a directory says of `user`. Without a `key`, it is carried out later than it was said, and
    /// its grants were judged then.
    Directory {
        user: &'a DirectoryUser,
        key: Option<Principal>,
    },
    /// A directory's earlier deletion of an address that the person has proved since. It acts on an owner
    /// only by the `key` that made it.
    DirectoryDeletion {
        key: Option<Principal>,
    },
    /// A verified domain that lets its people join. Its role was judged when it was opened.
    Domain,
    /// The person's own wish: to leave, to be erased, or to found a tenant.
    OwnAct,
}

impl<'a> Basis<'a> {
    /// The directory's user that it speaks of.
    pub fn user(self) -> Option<&'a DirectoryUser> {
        if let Self::Directory { user, .. } = self { Some(user) } else { None }
    }

    /// Whose access limits what the change may grant.
    pub fn principal(self) -> Option<Principal> {
        match self {
            Self::Request(who) | Self::Invitation { issuer: who, .. } => Some(who),
            Self::Directory { key, .. } | Self::DirectoryDeletion { key } => key,
            Self::Domain | Self::OwnAct => None,
        }
    }

    /// Who makes the change, or made it earlier.
    pub fn author(self) -> Option<Principal> {
        match self {
            Self::Directory { user, key: None } => Some(user.written_by),
            _ => self.principal(),
        }
    }

    /// Whether the person lets themselves in, rather than being put in.
    pub fn is_self_service(self) -> bool {
        matches!(self, Self::Invitation { .. } | Self::Domain)
    }
}

#[derive(Clone, Debug)]
pub struct Authority<'a> {
    pub basis: Basis<'a>,
    /// What [`Basis::principal`] holds.
    pub grantor: Option<Grantor>,
}

impl Authority<'_> {
    /// None where nobody's access limits the change.
    pub(super) fn grantor(&self) -> Result<Option<&Grantor>> {
        if self.basis.principal() != self.grantor.as_ref().map(Grantor::who) {
            return Err(Error::internal("a change came without the access of whoever makes it"));
        }
        Ok(self.grantor.as_ref())
    }

    /// Whom a loss under this authority is put down to. None if `account` chose it.
    pub(super) fn imposer(&self, account: AccountId) -> Option<Imposer> {
        match self.basis {
            Basis::Request(Principal::Person { id }) => (id != account).then_some(Imposer::Person),
            Basis::Request(Principal::Key { id, .. }) => Some(Imposer::Key { id }),
            Basis::Directory { .. } | Basis::DirectoryDeletion { .. } => {
                Some(Imposer::Directory { key: self.key() })
            }
            Basis::Invitation { .. } | Basis::Domain | Basis::OwnAct => None,
        }
    }

    /// Whether the person stands behind it: by any account with their address, or by a key that such an
    /// account made. An owner answers to nobody, so their own word on another account of theirs is a
    /// grant like any other.
    pub(super) fn is_own_hand(&self, person: &Standing) -> bool {
        let behind = match self.basis {
            Basis::Directory { user, key: None } => user.written_by_maker,
            _ => self.grantor.as_ref().map(Grantor::person_behind),
        };
        let is_by_an_owner = self.grantor.as_ref().is_some_and(Grantor::is_an_owner);
        behind.is_some_and(|it| it == person.account || (!is_by_an_owner && person.includes(it)))
    }

    pub(super) fn is_own_key(&self, person: &Standing) -> bool {
        self.key().is_some() && self.is_own_hand(person)
    }

    /// The key that makes the change, or that made it earlier.
    fn key(&self) -> Option<KeyId> {
        self.basis.author().and_then(Principal::key)
    }

    /// Whether `change` is a grant that somebody other than the person made after `restriction`. Only
    /// such a grant gives back what the restriction took.
    pub(super) fn supersedes(
        &self,
        restriction: &Restriction,
        change: &Change,
        person: &Standing,
    ) -> bool {
        if self.is_own_hand(person) {
            // A key takes back what it imposed itself, even on its maker.
            let is_the_imposer = match restriction.measure {
                Measure::Deactivation { .. } => self.key() == restriction.by.key(),
                _ => self.imposer(person.account) == Some(restriction.by),
            };
            return is_the_imposer && self.key().is_some() && !self.basis.is_self_service();
        }
        match self.basis {
            Basis::Request(_) => true,
            Basis::Invitation { issued, .. } => {
                issued > restriction.since
                    && (person.is_own(restriction) || !restriction.holds_a_seat)
            }
            Basis::Directory { user, .. } => word_supersedes(user, restriction, change, person),
            Basis::DirectoryDeletion { .. } | Basis::Domain | Basis::OwnAct => false,
        }
    }
}

fn word_supersedes(
    user: &DirectoryUser,
    restriction: &Restriction,
    change: &Change,
    person: &Standing,
) -> bool {
    let group = change.group_named().map(|(_, group)| group);
    let own_writes = user.writers.iter().filter(|(writer, _)| person.is_known_as(writer));
    let last_own_write = own_writes.map(|(_, position)| *position).max();
    let is_the_directorys = restriction.by.is_a_directory();
    let has_its_address =
        person.admitting_email.as_ref().is_some_and(|it| user.description.addresses().contains(it));
    match restriction.measure {
        Measure::Deactivation { user: deactivated } if deactivated == Some(user.id) => true,
        _ if last_own_write > Some(restriction.since) => false,
        Measure::Deactivation { .. } => user.active_since() > restriction.since,
        _ if user.is_own_word(group) => false,
        // What one user's deletion removed, another brings back only by its address or by a later word.
        Measure::Removal if is_the_directorys && !has_its_address => {
            user.active_since() > restriction.since
        }
        Measure::GroupLoss { .. } if is_the_directorys && group.is_none() => {
            user.active_since() > restriction.since
        }
        _ if is_the_directorys => true,
        _ if last_own_write.is_some() => false,
        _ => {
            user.follows_deletion > Some(restriction.since)
                || directory_spoke(user, &restriction.measure, change) > Some(restriction.since)
        }
    }
}

/// When the directory last said something new that answers `measure`. Calling someone active answers
/// their removal, and says nothing of their role, their overrides or an admin's suspension.
fn directory_spoke(user: &DirectoryUser, measure: &Measure, change: &Change) -> Option<Position> {
    let grouped = change.group_named().map(|(_, group)| user.grouped_since(group));
    match measure {
        Measure::Removal | Measure::Loss => grouped.max(Some(user.active_since())),
        Measure::GroupLoss { .. } => grouped.or(Some(user.active_since())),
        _ => grouped,
    }
}
