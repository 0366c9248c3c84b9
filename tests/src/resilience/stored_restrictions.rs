//! Whoever an earlier release held back is still held back, and can still be let in.
//!
//! The dump holds a person for each kind of restriction, and the access that each had. Never change
//! it. `MUSTER_TEST_DUMP_RESTRICTIONS=name` writes another, as `name-restrictions.table.json`.

use std::path::PathBuf;

use super::stored_format::{DUMPED_AT, world_at};
use crate::api::rules::company::Place::*;
use crate::api::rules::company::{CREATE, Company, INVITE, VIEW, assert_none};
use crate::api::rules::restriction_kinds::Measure::*;
use crate::api::rules::restriction_kinds::Who::*;
use crate::api::rules::restriction_kinds::{Evasion, Restriction, WayIn};
use crate::support::*;

/// What became of a person between their restriction and the dump.
#[derive(Clone, Copy, PartialEq)]
enum Since {
    Stayed,
    Left,
    Erased,
    /// The directory spoke of an address that no account had.
    NeverCame,
}
use Since::*;

#[rustfmt::skip]
const HELD_BACK: [(&str, Restriction, Since); 27] = [
    ("removed",                  Restriction(Provisioned, Removed, Organization),    Stayed),
    ("removed-guest",            Restriction(Guest, Removed, Project),               Stayed),
    ("removed-alone",            Restriction(Admin, Removed, Standalone),            Stayed),
    ("readded",                  Restriction(Admin, ReaddedAsViewer, Organization),  Stayed),
    ("suspended",                Restriction(Admin, Suspended, Organization),        Stayed),
    ("suspended-erased",         Restriction(Provisioned, Suspended, Organization),  Erased),
    ("suspended-in-site",        Restriction(Member, Suspended, Project),            Stayed),
    ("suspended-guest",          Restriction(Guest, Suspended, Project),             Stayed),
    ("shut-out-member",          Restriction(Member, SuspendedAndRemoved, Project),  Stayed),
    ("shut-out-guest",           Restriction(Guest, SuspendedAndRemoved, Project),   Stayed),
    ("demoted",                  Restriction(Admin, Demoted, Organization),          Stayed),
    ("demoted-left",             Restriction(Admin, Demoted, Organization),          Left),
    ("demoted-erased",           Restriction(Admin, Demoted, Organization),          Erased),
    ("demoted-guest",            Restriction(Guest, Demoted, Project),               Stayed),
    ("demoted-guest-left",       Restriction(Guest, Demoted, Project),               Left),
    ("demoted-guest-erased",     Restriction(Guest, Demoted, Project),               Erased),
    ("denied",                   Restriction(Admin, Denied, Organization),           Stayed),
    ("denied-left",              Restriction(Admin, Denied, Organization),           Left),
    ("denied-guest",             Restriction(Guest, Denied, Project),                Stayed),
    ("denied-guest-left",        Restriction(Guest, Denied, Project),                Left),
    ("confined",                 Restriction(Admin, Confined, Organization),         Stayed),
    ("confined-left",            Restriction(Admin, Confined, Organization),         Left),
    ("deactivated",              Restriction(Provisioned, Deactivated, Organization),   Stayed),
    ("deactivated-early",        Restriction(Provisioned, Deactivated, Organization),   NeverCame),
    ("deprovisioned",            Restriction(Provisioned, Deprovisioned, Organization), Stayed),
    ("deprovisioned-early",      Restriction(Provisioned, Deprovisioned, Organization), NeverCame),
    ("ungrouped",                Restriction(GroupAdmin, TakenOutOfGroup, Organization), Stayed),
];

/// People in the dump whom nothing holds back.
const FREE: [&str; 3] = ["reactivated", "waiting", "integrator"];
const MAILED: &str = "mailed@example.com";
/// The release let this one stay, since their issuer had not verified the address.
const MAILED_AND_DEACTIVATED: &str = "mailed-deactivated@example.com";

const EVASIONS: [Evasion; 5] = [
    Evasion::Nothing,
    Evasion::Leave,
    Evasion::Erase,
    Evasion::SecondAccount,
    Evasion::EraseForSecondAccount,
];

fn file(name: &str) -> PathBuf {
    repository().join(format!("tests/fixtures/{name}-restrictions.table.json"))
}

fn dump() -> Value {
    let (dns, receiver) = (Dns::new(), StandIn::new(|_| (200, j!({}))));
    let company = Company::found(world_at(DUMPED_AT, &[("MUSTER_DNS_SERVER", &dns.address)]), &dns);
    let Company { world, org, directory, .. } = &company;
    for (name, restriction, since) in HELD_BACK {
        hold_back(&company, name, restriction, since);
    }

    let [reactivated, integrator] = world.people(["reactivated", "integrator"]);
    company.use_old_link(&reactivated, Organization).ok();
    org.suspend(&reactivated, true);
    org.suspend(&reactivated, false);
    org.add(&integrator, "admin");
    // No test causes this event, so nothing is sent to whatever later has the receiver's port.
    let webhook = j!({ "url": receiver.url, "events": ["seat_limit_changed"] });
    let webhook = integrator.post(org.at("/webhooks"), webhook).created().text("id");
    directory.provision("waiting@example.com");
    company.join_by_mail(org, MAILED);
    company.join_by_mail(org, MAILED_AND_DEACTIVATED);
    directory.set_active(&directory.provision(MAILED_AND_DEACTIVATED), false).ok();
    world.settle();

    // The items come first, because asking about access signs in those who have no account.
    let items = world.table().items();
    j!({ "secrets": company.secrets, "webhook": webhook, "access": everyones_access(&company), "items": items })
}

fn hold_back(company: &Company, name: &str, restriction: Restriction, since: Since) {
    let Restriction(_, measure, place) = restriction;
    if since == NeverCame {
        let user = company.directory.provision(&format!("{name}@example.com"));
        match measure {
            Deactivated => company.directory.set_active(&user, false).ok(),
            _ => company.directory.0.delete(&user).is(204),
        };
        return;
    }
    let person = company.world.person(name);
    restriction.impose(company, &person);
    match since {
        Left => _ = person.post(company.space(place).at("/leave"), Value::Null).ok(),
        Erased => company.erase(&person),
        Stayed | NeverCame => {}
    }
}

/// For each person, what they hold of three telling permissions in each of the four spaces.
fn everyones_access(company: &Company) -> Value {
    let Company { world, org, site, other, alone, .. } = company;
    let names = HELD_BACK.iter().map(|(name, ..)| *name).chain(FREE);
    let people = names.map(|name| world.person(name)).chain([company.unverified(MAILED)]);
    let access = |person: &Person| {
        [org, site, other, alone].map(|space| {
            Vec::from_iter([VIEW, CREATE, INVITE].into_iter().filter(|it| person.may(it, space)))
        })
    };
    people.map(|person| (person.email.clone(), j!(access(&person)))).collect()
}

fn stored() -> Value {
    std::fs::read_to_string(file("format-1")).unwrap().parse().unwrap()
}

fn load() -> Company {
    let (world, dump) = (world_at(DUMPED_AT + 600, &[]), stored());
    world.table().put_all(dump["items"].items());
    Company::open(world, dump["secrets"].clone())
}

/// Everyone tries each evasion on a table fresh from the dump, as far as `tries` says.
fn breaches(tries: impl Fn(&str, Restriction, Evasion) -> Option<Vec<WayIn>>) -> Vec<String> {
    let mut breaches = Vec::new();
    for evasion in EVASIONS {
        let company = load();
        for (name, restriction, _) in HELD_BACK {
            let Some(ways) = tries(name, restriction, evasion) else { continue };
            let breach = restriction.breach(&company, &company.world.person(name), evasion, &ways);
            breaches.extend(breach.map(|how| format!("{name}: {how}")));
        }
        company.assert_logs_verify();
    }
    breaches
}

#[test]
fn everyone_has_just_the_access_that_they_had() {
    if let Ok(name) = std::env::var("MUSTER_TEST_DUMP_RESTRICTIONS") {
        std::fs::write(file(&name), dump().to_string().replace("},{", "},\n{") + "\n").unwrap();
    }
    let company = load();
    let now = everyones_access(&company);
    for (email, then) in stored()["access"].as_object().unwrap() {
        assert_eq!(now[email], *then, "{email}");
    }
    company.assert_logs_verify();
}

#[test]
fn every_way_back_that_the_release_closed_stays_closed() {
    assert_none(breaches(|name, restriction, evasion| {
        (!was_open_in_the_release(name, evasion)).then(|| restriction.direct_ways())
    }));
}

fn was_open_in_the_release(name: &str, evasion: Evasion) -> bool {
    match name {
        "demoted-guest-erased" => true,
        "ungrouped" => evasion != Evasion::Nothing,
        "demoted-guest" => ![Evasion::Nothing, Evasion::Leave].contains(&evasion),
        "suspended-in-site" | "suspended-guest" | "demoted" | "denied" | "denied-guest"
        | "confined" => evasion == Evasion::SecondAccount,
        _ => false,
    }
}

#[test]
fn every_stored_restriction_can_be_lifted() {
    let company = load();
    for (name, restriction, since) in HELD_BACK {
        let person = company.world.person(name);
        let space = company.space(restriction.2);
        match since {
            Stayed | NeverCame => restriction.lift(&company, &person),
            _ if space.lists(&person, "suspended") => _ = space.suspend(&person, false),
            Left | Erased => _ = space.add(&person, "admin"),
        }
        assert!(!restriction.holds(&company, &person), "{name}");
    }
    company.assert_logs_verify();
}

#[test]
fn the_stored_ways_in_are_open_to_a_newcomer() {
    let company = load();
    let [bob, carol, dana] = company.world.people(["Bob", "Carol", "Dana"]);
    for place in [Project, Organization, Standalone] {
        company.use_old_link(&bob, place).ok();
        assert!(bob.may(INVITE, company.space(place)));
    }
    company.join(&carol).created();
    let user = company.directory.provision(&dana.email);
    company.directory.add_to_group(&company.admins(), &user).ok();
    assert!(dana.may(INVITE, &company.org));
}

// The release that wrote the dump passes the tests above. Those below ask more of the same data.

#[test]
fn a_stored_restriction_outlasts_all_that_the_person_can_do_alone() {
    assert_none(breaches(|name, restriction, _| {
        // Format 1 kept nothing of a guest's demotion once they had erased their account.
        (name != "demoted-guest-erased").then(|| restriction.all_ways())
    }));
}

#[test]
fn a_member_stored_as_suspended_and_removed_in_a_project_is_listed_and_can_be_reactivated() {
    let company = load();
    let (member, site) = (company.world.person("shut-out-member"), &company.site);
    company.world.settle();
    assert!(site.lists(&member, "suspended"));
    site.suspend(&member, false);
    assert!(member.may(CREATE, site) && !member.may(INVITE, site));
    assert!(!site.lists(&member, "suspended"));
}

#[test]
fn someone_stored_as_taken_out_of_a_directory_group_stays_out_after_erasure() {
    let company = load();
    let person = Evasion::Erase.carry_out(&company, &company.world.person("ungrouped"));
    assert!(!person.may(INVITE, &company.org));
}

#[test]
fn a_deactivation_reaches_a_stored_member_who_proved_their_address_by_mail() {
    let company = load();
    company.directory.set_active(&company.directory.provision(MAILED), false).ok();
    assert!(!company.unverified(MAILED).may(VIEW, &company.org));
}

#[test]
fn a_stored_deactivation_reaches_the_member_whom_the_release_missed() {
    let company = load();
    let person = company.unverified(MAILED_AND_DEACTIVATED);
    company.world.settle();
    assert!(!person.may(VIEW, &company.org));
}

#[test]
fn a_removal_reports_a_stored_webhook() {
    let company = load();
    let integrator = company.world.person("integrator");
    company.world.settle();
    let reported = j!([{ "id": stored()["webhook"], "space_id": company.org.id, "host": "*" }]);
    company.org.remove(&integrator).has(j!({ "webhooks": reported }));
}

#[test]
fn a_suspension_that_was_lifted_before_the_dump_refuses_nothing() {
    let company = load();
    let person = company.world.person("reactivated");
    person.post(company.org.at("/leave"), Value::Null).ok();
    company.use_old_link(&person, Organization).ok();
    assert!(person.may(INVITE, &company.org));
}

#[test]
fn the_upgrade_notes_the_address_of_each_inactive_user() {
    let company = load();
    let noted = || {
        let items = company.world.table().items();
        items.iter().filter(|item| item["sk"].to_string().contains("INACTIVE#")).count()
    };
    assert_eq!(noted(), 0);
    company.org.add(&company.world.person("Bob"), "member");
    company.world.settle();
    assert_eq!(noted(), 3);
}
