//! Each way to hold a person back, and each way that they can try to get around it alone.

use super::company::{CREATE, Company, INVITE, Place, VIEW, answered};
use crate::support::*;

/// What the person was beforehand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Who {
    /// An admin of the organization, or of the workspace that stands alone, by its link.
    Admin,
    /// An admin of the project by its link, with no role in the organization.
    Guest,
    /// An admin of the project by its link, and a member of the organization.
    Member,
    /// A member by the directory's word.
    Provisioned,
    /// Provisioned, and in the directory's group that carries admin.
    GroupAdmin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Removed,
    ReaddedAsViewer,
    Suspended,
    SuspendedAndRemoved,
    Demoted,
    Denied,
    Confined,
    TakenOutOfGroup,
    Deactivated,
    Deprovisioned,
}

#[derive(Clone, Copy, Debug)]
pub struct Restriction(pub Who, pub Measure, pub Place);

/// What a person does to shake off their past, before they try to get back in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evasion {
    Nothing,
    Leave,
    Erase,
    SecondAccount,
    EraseForSecondAccount,
    ChangeAddress,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WayIn {
    OldLink(Place),
    Domain,
    DirectoryRepeats,
}

impl Restriction {
    /// Brings the person in, and then holds them back.
    pub fn impose(self, company: &Company, person: &Person) {
        self.bring_in(company, person);
        assert!(!self.holds(company, person), "{self:?} has nothing to take");
        self.hold_back(company, person);
        assert!(self.holds(company, person), "{self:?} took nothing");
    }

    pub fn bring_in(self, company: &Company, person: &Person) {
        let Self(who, _, place) = self;
        match who {
            Who::Admin => _ = company.use_old_link(person, place).ok(),
            Who::Guest => _ = company.use_old_link(person, Place::Project).ok(),
            Who::Member => {
                company.use_old_link(person, Place::Project).ok();
                company.org.add(person, "member");
            }
            Who::Provisioned => _ = company.directory.provision(&person.email),
            Who::GroupAdmin => {
                let user = company.directory.provision(&person.email);
                company.directory.add_to_group(&company.admins(), &user).ok();
            }
        }
    }

    pub fn hold_back(self, company: &Company, person: &Person) {
        let Self(_, measure, place) = self;
        let (Company { alice, directory, .. }, space) = (company, company.space(place));
        let user = || directory.user(&person.email).unwrap();
        match measure {
            Measure::Removed => space.remove(person),
            Measure::ReaddedAsViewer => {
                space.remove(person);
                space.add(person, "viewer")
            }
            Measure::Suspended => space.suspend(person, true),
            Measure::SuspendedAndRemoved => {
                space.suspend(person, true);
                space.remove(person)
            }
            Measure::Demoted => space.set_role(alice, person, "viewer").ok(),
            Measure::Denied => {
                alice.put(space.member(person, "/permissions"), j!({ "deny": [CREATE] })).ok()
            }
            Measure::Confined => {
                let only_site = j!({ "managed_project_ids": [company.site.id] });
                alice.patch(space.member(person, ""), only_site).ok()
            }
            Measure::TakenOutOfGroup => alice.delete(company.among_admins(person)).ok(),
            Measure::Deactivated => directory.set_active(&user(), false).ok(),
            Measure::Deprovisioned => directory.0.delete(user()).is(204),
        };
    }

    /// Undoes it in the plainest way, for someone who has stayed as it left them.
    pub fn lift(self, company: &Company, person: &Person) {
        let Self(_, measure, place) = self;
        let (Company { alice, directory, .. }, space) = (company, company.space(place));
        match measure {
            Measure::Removed | Measure::SuspendedAndRemoved => space.add(person, "admin"),
            Measure::ReaddedAsViewer | Measure::Demoted => {
                space.set_role(alice, person, "admin").ok()
            }
            Measure::Suspended => space.suspend(person, false),
            Measure::Denied => {
                alice.put(space.member(person, "/permissions"), j!({ "deny": [] })).ok()
            }
            Measure::Confined => {
                alice.patch(space.member(person, ""), j!({ "managed_project_ids": [] })).ok()
            }
            Measure::TakenOutOfGroup => alice.put(company.among_admins(person), Value::Null).ok(),
            Measure::Deactivated => {
                directory.set_active(&directory.user(&person.email).unwrap(), true).ok()
            }
            Measure::Deprovisioned => directory.provision(&person.email).into(),
        };
    }

    /// Whether the person still lacks what it took from them.
    pub fn holds(self, company: &Company, person: &Person) -> bool {
        let (permission, space) = match self {
            Self(_, Measure::Confined, _) => (VIEW, &company.other),
            // Their role in the organization still reaches the project.
            Self(Who::Member, Measure::Removed, Place::Project) => (INVITE, &company.site),
            Self(Who::Provisioned, Measure::Demoted | Measure::ReaddedAsViewer, place)
            | Self(_, Measure::Denied, place) => (CREATE, company.space(place)),
            Self(
                _,
                Measure::Demoted | Measure::ReaddedAsViewer | Measure::TakenOutOfGroup,
                place,
            ) => (INVITE, company.space(place)),
            Self(_, _, place) => (VIEW, company.space(place)),
        };
        !person.may(permission, space)
    }

    /// The ways into the very space where it was imposed.
    pub fn direct_ways(self) -> Vec<WayIn> {
        match self.2 {
            Place::Organization => {
                vec![WayIn::DirectoryRepeats, WayIn::OldLink(Place::Organization), WayIn::Domain]
            }
            place => vec![WayIn::OldLink(place)],
        }
    }

    /// Those, and the ways into the tenant's other spaces.
    pub fn all_ways(self) -> Vec<WayIn> {
        let indirect = match self.2 {
            Place::Organization => vec![WayIn::OldLink(Place::Project)],
            Place::Project => vec![WayIn::OldLink(Place::Organization), WayIn::Domain],
            Place::Standalone => vec![],
        };
        [self.direct_ways(), indirect].concat()
    }

    /// Tries each way in turn, and says how the person got their access back, if they did.
    /// A way may be refused or may lead to less, so only the access afterwards counts.
    pub fn breach(
        self,
        company: &Company,
        person: &Person,
        evasion: Evasion,
        ways: &[WayIn],
    ) -> Option<String> {
        let returning = evasion.carry_out(company, person);
        if !self.holds(company, &returning) {
            return Some(format!("{self:?} is undone by {evasion:?} alone"));
        }
        ways.iter().find_map(|way| {
            match way {
                WayIn::OldLink(place) => answered(company.use_old_link(&returning, *place)),
                WayIn::Domain => answered(company.join(&returning)),
                WayIn::DirectoryRepeats => self.repeat_directory(company, &person.email),
            }
            let is_undone = !self.holds(company, &returning);
            is_undone.then(|| format!("{self:?} is undone by {evasion:?}, then {way:?}"))
        })
    }

    /// The directory says again all that it has said of an address, as it does at a full sync.
    fn repeat_directory(self, company: &Company, email: &str) {
        let directory = &company.directory;
        let Some(user) = directory.user(email) else { return };
        answered(directory.0.put(&user, directory.0.get(&user).ok()));
        if self.0 == Who::GroupAdmin {
            answered(directory.add_to_group(&company.admins(), &user));
        }
    }
}

impl Evasion {
    /// Returns the account that the person goes on with.
    pub fn carry_out(self, company: &Company, person: &Person) -> Person {
        match self {
            Self::Nothing => person.clone(),
            Self::Leave => {
                for space in [&company.site, &company.org, &company.alone] {
                    answered(person.post(space.at("/leave"), Value::Null));
                }
                person.clone()
            }
            Self::Erase => {
                company.erase(person);
                company.world.again(person)
            }
            Self::SecondAccount => company.second_account(person),
            Self::EraseForSecondAccount => {
                company.erase(person);
                company.second_account(person)
            }
            Self::ChangeAddress => {
                let (sub, email) =
                    (format!("local|{}", person.email), format!("new.{}", person.email));
                let renamed = company.world.sign_in(j!({ "sub": sub, "email": email }));
                assert_eq!(renamed.id, person.id);
                renamed
            }
        }
    }
}
