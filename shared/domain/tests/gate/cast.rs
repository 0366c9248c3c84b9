//! The people, spaces, roles, groups and permissions of the organization that is explored.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use muster_domain::account::{Account, Profile};
use muster_domain::catalogue::Catalogue;
use muster_domain::email::Email;
use muster_domain::group::Group;
use muster_domain::id::{AccountId, GroupId, KeyId, Principal, RoleId, SpaceId};
use muster_domain::permission::{self as names, Permissions};
use muster_domain::role::{self, BuiltIn, CustomRole};
use muster_domain::role_book::RoleBook;
use muster_domain::secret::Digest;
use muster_domain::time::Timestamp;
use uuid::Uuid;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Person {
    /// The founder.
    Olga,
    Adam,
    Wanda,
    Pat,
    /// Pat under another subject: a second account that has proved Pat's address.
    Twin,
}

pub const PEOPLE: [Person; 5] =
    [Person::Olga, Person::Adam, Person::Wanda, Person::Pat, Person::Twin];

impl Person {
    pub fn id(self) -> AccountId {
        AccountId(Uuid::from_u128(0x100 + self as u128))
    }

    pub fn digest(self) -> &'static Digest {
        static DIGESTS: LazyLock<[Digest; 5]> = LazyLock::new(|| PEOPLE.map(|it| it.id().digest()));
        &DIGESTS[self as usize]
    }

    pub fn first_address(self) -> Address {
        match self {
            Self::Olga => Address::Olgas,
            Self::Adam => Address::Adams,
            Self::Wanda => Address::Wandas,
            Self::Pat | Self::Twin => Address::Pats,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Address {
    Olgas,
    Adams,
    Wandas,
    Pats,
    /// The only one outside the organization's domain.
    Private,
}

impl Address {
    pub fn email(self) -> Email {
        format!("{self:?}@example.com").parse().expect("an address")
    }
}

/// The gate copies a profile and never reads it, so one serves everybody.
pub static PROFILE: LazyLock<Profile> =
    LazyLock::new(|| Account::yet_to_come(&Address::Pats.email(), Timestamp(0)).profile);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Actor {
    By(Person),
    /// The organization's API key that this person made.
    KeyOf(Person),
}

impl Actor {
    pub fn principal(self) -> Principal {
        match self {
            Self::By(person) => Principal::Person { id: person.id() },
            Self::KeyOf(maker) => Principal::Key { space: Space::Org.id(), id: key_id(maker) },
        }
    }
}

pub fn key_id(maker: Person) -> KeyId {
    KeyId(Uuid::from_u128(0x200 + maker as u128))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Space {
    Org,
    A,
    B,
    /// A workspace that will be made one day. What is granted today takes effect there too.
    Unmade,
}

pub const SPACES: [Space; 4] = [Space::Org, Space::A, Space::B, Space::Unmade];

impl Space {
    pub fn id(self) -> SpaceId {
        SpaceId(Uuid::from_u64_pair(7, 0)).sibling(self as u32)
    }

    /// Whether what is said of this space holds in `other`.
    pub fn covers(self, other: Self) -> bool {
        self == Self::Org || self == other
    }
}

/// A set of the permissions in [`WATCHED`], one bit each.
pub type Powers = u16;

pub const VIEW: Powers = 1;
pub const EDIT: Powers = 1 << 1;
pub const BILLING: Powers = 1 << 2;
pub const INVITE: Powers = 1 << 3;
pub const SET_ROLES: Powers = 1 << 4;
pub const SUSPEND: Powers = 1 << 5;
pub const REMOVE: Powers = 1 << 6;
pub const MANAGE_GROUPS: Powers = 1 << 7;
pub const MANAGE_KEYS: Powers = 1 << 8;
pub const SYNC: Powers = 1 << 9;
pub const CREATE_PROJECTS: Powers = 1 << 10;
pub const DELETE: Powers = 1 << 11;
pub const TRANSFER: Powers = 1 << 12;
/// Not a permission: being in the space at all.
pub const ENTRY: Powers = 1 << 13;

pub const MANAGING: Powers =
    INVITE | SET_ROLES | SUSPEND | REMOVE | MANAGE_GROUPS | MANAGE_KEYS | SYNC;

pub const WATCHED: [(Powers, &str); 13] = [
    (VIEW, names::VIEW),
    (EDIT, "docs.edit"),
    (BILLING, "org.billing.manage"),
    (INVITE, names::MEMBERS_INVITE),
    (SET_ROLES, names::MEMBERS_UPDATE_ROLE),
    (SUSPEND, names::MEMBERS_UPDATE),
    (REMOVE, names::MEMBERS_REMOVE),
    (MANAGE_GROUPS, names::GROUPS_MANAGE),
    (MANAGE_KEYS, names::KEYS_MANAGE),
    (SYNC, names::DIRECTORY_SYNC),
    (CREATE_PROJECTS, names::PROJECTS_CREATE),
    (DELETE, names::DELETE),
    (TRANSFER, names::OWNERSHIP_TRANSFER),
];

pub fn powers_where(is_in: impl Fn(&str) -> bool) -> Powers {
    WATCHED.iter().filter(|(_, name)| is_in(name)).map(|(bit, _)| bit).sum()
}

pub fn powers_of(permissions: &Permissions) -> Powers {
    powers_where(|name| permissions.contains(name))
}

pub fn permissions_of(powers: Powers) -> Permissions {
    let chosen = WATCHED.iter().filter(|(bit, _)| powers & bit != 0);
    chosen.filter_map(|(_, name)| CATALOGUE.find(name)).cloned().collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    Owner,
    Admin,
    Member,
    Viewer,
    Billing,
    /// A custom role that ranks as an admin, and holds less.
    Steward,
}

pub const ROLES: [Role; 6] =
    [Role::Owner, Role::Admin, Role::Member, Role::Viewer, Role::Billing, Role::Steward];

impl Role {
    pub fn id(self) -> RoleId {
        match self {
            Self::Owner => BuiltIn::Owner.id(),
            Self::Admin => BuiltIn::Admin.id(),
            Self::Member => BuiltIn::Member.id(),
            Self::Viewer => BuiltIn::Viewer.id(),
            Self::Billing => BuiltIn::Billing.id(),
            Self::Steward => RoleId(Uuid::from_u128(0x300)),
        }
    }

    pub fn powers(self) -> Powers {
        match self {
            Self::Owner => ENTRY - 1,
            Self::Admin => VIEW | EDIT | MANAGING | CREATE_PROJECTS,
            Self::Member => VIEW | EDIT,
            Self::Viewer => VIEW,
            Self::Billing => VIEW | BILLING,
            Self::Steward => VIEW | INVITE | SET_ROLES | SUSPEND,
        }
    }

    pub fn rank(self) -> u8 {
        match self {
            Self::Owner => 4,
            Self::Admin | Self::Steward => 3,
            Self::Member => 2,
            Self::Viewer | Self::Billing => 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Team {
    /// The organization's group, with admin everywhere.
    Admins,
    /// The organization's group, with member in workspace B alone.
    EditorsOfB,
    /// Workspace A's own group, with admin there.
    LeadsOfA,
}

pub const TEAMS: [Team; 3] = [Team::Admins, Team::EditorsOfB, Team::LeadsOfA];

impl Team {
    pub fn id(self) -> GroupId {
        GroupId(Uuid::from_u128(0x400 + self as u128))
    }

    pub fn home(self) -> Space {
        if self == Self::LeadsOfA { Space::A } else { Space::Org }
    }

    pub fn role_in(self, space: Space) -> Option<Role> {
        match (self, space) {
            (Self::Admins, _) | (Self::LeadsOfA, Space::A) => Some(Role::Admin),
            (Self::EditorsOfB, Space::B) => Some(Role::Member),
            _ => None,
        }
    }
}

pub static GROUPS: LazyLock<[Group; 3]> = LazyLock::new(|| {
    TEAMS.map(|team| {
        let at_home = team.role_in(team.home());
        let in_b = team.role_in(Space::B).filter(|_| at_home.is_none());
        Group {
            id: team.id(),
            space: team.home().id(),
            name: format!("{team:?}").parse().expect("a name"),
            roles: at_home.map(Role::id).into_iter().collect(),
            workspace_roles: BTreeMap::from_iter(in_b.map(|role| (Space::B.id(), role.id()))),
            opened: BTreeMap::new(),
            directory: None,
            member_count: 0,
            created_at: Timestamp(0),
        }
    })
});

/// The permissions that are not watched are the owner's alone. The one scope includes everything.
pub static CATALOGUE: LazyLock<Arc<Catalogue>> = LazyLock::new(|| {
    let mut listed = BTreeMap::from_iter(names::REQUIRED.iter().map(|name| (*name, 0)));
    listed.extend(WATCHED.map(|(bit, name)| (name, bit)));
    let listing = |(name, bit): (&str, Powers)| {
        let holders = [Role::Admin, Role::Member, Role::Viewer, Role::Billing];
        let holders = holders.iter().filter(|role| role.powers() & bit != 0);
        let roles = Vec::from_iter(holders.map(|role| format!("{role:?}").to_lowercase()));
        format!("['{name}']\nabout = ''\nroles = {roles:?}\nscopes = ['all']\n")
    };
    let text = String::from_iter(listed.into_iter().map(listing));
    Arc::new(Catalogue::parse(&text).expect("a catalogue"))
});

pub static BOOK: LazyLock<RoleBook> = LazyLock::new(|| {
    let role = Arc::new(role::Role {
        id: Role::Steward.id(),
        name: "steward".to_owned(),
        description: None,
        permissions: permissions_of(Role::Steward.powers()),
    });
    let mut book = RoleBook::new(CATALOGUE.clone());
    book.add(CustomRole {
        tenant: Space::Org.id(),
        role,
        successor: None,
        created_at: Timestamp(0),
    });
    book
});
