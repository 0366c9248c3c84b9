//! Explores the gate without storage: every sequence of steps from an alphabet, to a depth, in one small
//! organization. Each answer of the gate is held against the rules, as they show in effective access.

mod alphabet;
mod cast;
mod directory;
mod fault;
mod fingerprint;
mod ghost;
mod long_histories;
mod observation;
mod organization;
mod rules;
mod search;
mod world;

use alphabet::Edit::*;
use alphabet::Step::*;
use alphabet::Word::*;
use alphabet::{Edit, Offer, Step};
use cast::Actor::{By, KeyOf};
use cast::Person::*;
use cast::Role::*;
use cast::Space::{A, B, Org};
use cast::Team::*;
use cast::{Address, BILLING, DELETE, EDIT, INVITE, Person, SUSPEND};
use search::Search;

const AS_ADMIN: Offer = &[(Org, Admin)];
const AS_MEMBER: Offer = &[(Org, Member)];
const AS_VIEWER: Offer = &[(Org, Viewer)];
const TO_A: Offer = &[(A, Admin)];
const TO_B: Offer = &[(B, Member)];
const TO_BOTH: Offer = &[(A, Member), (B, Member)];

fn olga(subject: Person, edit: Edit) -> Step {
    Ask(By(Olga), subject, edit)
}

fn adam(subject: Person, edit: Edit) -> Step {
    Ask(By(Adam), subject, edit)
}

fn wanda(subject: Person, edit: Edit) -> Step {
    Ask(By(Wanda), subject, edit)
}

fn pat(subject: Person, edit: Edit) -> Step {
    Ask(By(Pat), subject, edit)
}

#[test]
fn nobody_grants_what_they_do_not_hold() {
    let opening = &[olga(Adam, Add(Org, Admin)), olga(Pat, Add(Org, Viewer))];
    let alphabet = &[
        olga(Adam, Confine(Admin, A)),
        olga(Adam, SetRole(Org, Steward)),
        olga(Adam, Deny(Org, EDIT)),
        olga(Adam, Deny(B, EDIT | SUSPEND)),
        olga(Adam, Add(B, Viewer)),
        olga(Adam, Suspend(B)),
        olga(Pat, Add(B, Owner)),
        olga(Pat, Suspend(Org)),
        olga(Pat, Deny(B, EDIT)),
        olga(Pat, Allow(Org, BILLING)),
        olga(Pat, Confine(Member, A)),
        MakeKey(Adam),
        adam(Pat, SetRole(Org, Member)),
        adam(Pat, SetRole(Org, Owner)),
        adam(Pat, SetRole(Org, Billing)),
        adam(Pat, Confine(Admin, A)),
        adam(Pat, Add(B, Member)),
        adam(Pat, Allow(Org, EDIT)),
        adam(Pat, ClearOverrides(B)),
        adam(Pat, Group(Admins)),
        adam(Pat, Group(EditorsOfB)),
        adam(Pat, Reactivate(Org)),
        adam(Pat, Remove(B)),
        adam(Wanda, AddConfined(Member, A)),
        adam(Adam, Group(Admins)),
        adam(Adam, ClearOverrides(B)),
        Ask(KeyOf(Adam), Pat, SetRole(Org, Member)),
        Ask(KeyOf(Adam), Adam, SetRole(Org, Admin)),
        Invite(By(Adam), TO_BOTH),
        Accept(Pat, TO_BOTH),
    ];
    Search { name: "grants", opening, alphabet, depth: 4 }.run();
}

#[test]
fn rank_decides_who_acts_on_whom_and_an_owner_always_stays() {
    let opening = &[
        olga(Adam, Add(Org, Admin)),
        olga(Wanda, Add(A, Admin)),
        olga(Pat, Add(Org, Member)),
        olga(Pat, Add(A, Member)),
    ];
    let alphabet = &[
        Transfer { giver: Olga, heir: Pat, space: Org },
        Transfer { giver: Olga, heir: Pat, space: A },
        Transfer { giver: Pat, heir: Wanda, space: A },
        RemoveWithHeir { remover: Adam, leaver: Pat, heir: Olga },
        RemoveWithHeir { remover: Olga, leaver: Pat, heir: Adam },
        olga(Pat, SetRole(Org, Owner)),
        olga(Pat, Allow(Org, INVITE | DELETE)),
        olga(Pat, Suspend(Org)),
        olga(Olga, Allow(Org, DELETE | BILLING)),
        olga(Olga, SetRole(Org, Viewer)),
        olga(Olga, Suspend(Org)),
        pat(Olga, SetRole(Org, Viewer)),
        pat(Adam, Remove(Org)),
        pat(Pat, Found(B)),
        adam(Adam, Found(B)),
        adam(Pat, SetRole(Org, Admin)),
        adam(Pat, Deny(Org, EDIT)),
        adam(Pat, Reactivate(Org)),
        adam(Wanda, SetRole(A, Viewer)),
        wanda(Pat, Group(LeadsOfA)),
        wanda(Pat, Suspend(A)),
        wanda(Pat, Deny(A, EDIT)),
        wanda(Pat, Remove(A)),
        Leaves(Olga, Org),
        Leaves(Pat, A),
        EraseAndReturn(Pat),
    ];
    Search { name: "ranks", opening, alphabet, depth: 4 }.run();
}

#[test]
fn a_restriction_in_the_organization_outlasts_all_that_the_person_can_do() {
    let opening =
        &[Invite(By(Olga), AS_ADMIN), Invite(By(Olga), TO_A), Accept(Pat, AS_ADMIN), MakeKey(Pat)];
    let alphabet = &[
        olga(Pat, Remove(Org)),
        olga(Pat, SetRole(Org, Viewer)),
        olga(Pat, SetRole(Org, Admin)),
        olga(Pat, Confine(Admin, B)),
        olga(Pat, Suspend(Org)),
        olga(Pat, Reactivate(Org)),
        olga(Pat, Deny(Org, EDIT)),
        olga(Pat, ClearOverrides(Org)),
        olga(Pat, Add(Org, Viewer)),
        olga(Pat, Add(B, Viewer)),
        Invite(By(Olga), AS_ADMIN),
        Accept(Pat, AS_ADMIN),
        Accept(Pat, TO_A),
        Accept(Twin, AS_ADMIN),
        JoinByDomain(Pat),
        EraseAndReturn(Pat),
        Ask(KeyOf(Pat), Pat, Group(Admins)),
        Ask(KeyOf(Pat), Pat, Add(Org, Admin)),
        Ask(KeyOf(Pat), Pat, Reactivate(Org)),
    ];
    Search { name: "restrictions in the organization", opening, alphabet, depth: 5 }.run();
}

#[test]
fn a_restriction_in_a_workspace_outlasts_all_that_the_person_can_do() {
    let opening = &[
        Invite(By(Olga), AS_MEMBER),
        Invite(By(Olga), TO_A),
        Invite(By(Olga), TO_B),
        Accept(Pat, TO_A),
    ];
    let alphabet = &[
        olga(Pat, Remove(A)),
        olga(Pat, SetRole(A, Viewer)),
        olga(Pat, SetRole(A, Admin)),
        olga(Pat, Suspend(A)),
        olga(Pat, Reactivate(A)),
        olga(Pat, Deny(A, EDIT)),
        olga(Pat, ClearOverrides(A)),
        olga(Pat, Add(A, Viewer)),
        Invite(By(Olga), TO_A),
        Accept(Pat, TO_A),
        Accept(Pat, TO_B),
        Accept(Pat, AS_MEMBER),
        Accept(Twin, TO_A),
        JoinByDomain(Pat),
        Leaves(Pat, A),
        EraseAndReturn(Pat),
    ];
    Search { name: "restrictions in a workspace", opening, alphabet, depth: 5 }.run();
}

#[test]
fn a_workspace_cannot_lift_what_the_organization_imposed_on_a_guest() {
    let opening = &[
        olga(Wanda, Add(A, Admin)),
        Invite(By(Olga), TO_B),
        Invite(By(Wanda), TO_A),
        Accept(Pat, TO_A),
    ];
    let alphabet = &[
        olga(Pat, Suspend(Org)),
        olga(Pat, Reactivate(Org)),
        olga(Pat, Deny(Org, EDIT)),
        olga(Pat, Remove(Org)),
        olga(Pat, SetRole(Org, Viewer)),
        wanda(Pat, Suspend(A)),
        wanda(Pat, Reactivate(A)),
        wanda(Pat, Remove(A)),
        wanda(Pat, Add(A, Member)),
        Invite(By(Wanda), TO_A),
        Accept(Pat, TO_A),
        Accept(Pat, TO_B),
        JoinByDomain(Pat),
        Leaves(Pat, A),
        EraseAndReturn(Pat),
    ];
    Search { name: "guests", opening, alphabet, depth: 5 }.run();
}

#[test]
fn nobody_gets_back_a_group_or_an_allowance_by_their_own_hand() {
    let opening = &[
        olga(Pat, Add(Org, Steward)),
        olga(Pat, Add(A, Viewer)),
        olga(Pat, Group(Admins)),
        olga(Pat, Group(EditorsOfB)),
        olga(Pat, Group(LeadsOfA)),
        MakeKey(Pat),
        Invite(KeyOf(Pat), AS_ADMIN),
        Invite(By(Olga), TO_B),
    ];
    let alphabet = &[
        olga(Pat, Ungroup(Admins)),
        olga(Pat, Ungroup(EditorsOfB)),
        olga(Pat, Ungroup(LeadsOfA)),
        olga(Pat, Group(Admins)),
        olga(Pat, SetRole(Org, Viewer)),
        olga(Pat, Allow(Org, EDIT)),
        olga(Pat, ClearOverrides(Org)),
        pat(Pat, Group(LeadsOfA)),
        pat(Pat, Allow(B, EDIT)),
        pat(Pat, SetRole(Org, Steward)),
        Ask(KeyOf(Pat), Pat, Ungroup(Admins)),
        Ask(KeyOf(Pat), Pat, Group(Admins)),
        Ask(KeyOf(Pat), Pat, SetRole(A, Member)),
        Accept(Pat, AS_ADMIN),
        Accept(Pat, TO_B),
        Leaves(Pat, Org),
    ];
    Search { name: "groups and allowances", opening, alphabet, depth: 4 }.run();
}

#[test]
fn a_key_is_its_makers_own_hand() {
    let opening = &[olga(Pat, Add(Org, Admin)), MakeKey(Pat)];
    let own_key = |edit| Ask(KeyOf(Pat), Pat, edit);
    let alphabet = &[
        olga(Pat, SetRole(Org, Viewer)),
        olga(Pat, Deny(A, EDIT)),
        olga(Pat, Suspend(Org)),
        olga(Pat, Suspend(A)),
        olga(Pat, Confine(Admin, A)),
        own_key(Remove(Org)),
        own_key(Remove(A)),
        own_key(Add(Org, Admin)),
        own_key(Add(A, Admin)),
        own_key(SetRole(Org, Admin)),
        own_key(Confine(Admin, B)),
        own_key(Deny(A, EDIT | INVITE)),
        own_key(ClearOverrides(A)),
        own_key(Suspend(Org)),
        own_key(Reactivate(Org)),
        own_key(Reactivate(A)),
        Directory(Pat, Active),
        Directory(Pat, Inactive),
        Directory(Pat, Deleted),
        Leaves(Pat, Org),
    ];
    Search { name: "a key of one's own", opening, alphabet, depth: 5 }.run();
}

#[test]
fn a_directory_speaks_for_an_address_and_undoes_no_restriction_by_repeating_itself() {
    let opening =
        &[MakeKey(Olga), EraseAccount(Twin), Invite(By(Olga), TO_A), Directory(Olga, Active)];
    let alphabet = &[
        Directory(Olga, Active),
        Directory(Olga, Inactive),
        Directory(Olga, Deleted),
        Directory(Olga, InGroup(Admins)),
        Directory(Olga, OutOfGroup(Admins)),
        olga(Pat, Remove(Org)),
        olga(Pat, Suspend(Org)),
        olga(Pat, Reactivate(Org)),
        olga(Pat, SetRole(Org, Viewer)),
        olga(Pat, Ungroup(Admins)),
        olga(Pat, Deny(Org, EDIT)),
        olga(Pat, Confine(Member, B)),
        Accept(Pat, TO_A),
        JoinByDomain(Pat),
        EraseAndReturn(Pat),
        SignIn(Twin),
    ];
    Search { name: "the directory", opening, alphabet, depth: 5 }.run();
}

#[test]
fn every_way_in_passes_the_seats_the_domain_and_the_directory() {
    let opening = &[
        olga(Adam, Add(Org, Admin)),
        MakeKey(Adam),
        MakeKey(Olga),
        Invite(By(Adam), AS_VIEWER),
        Invite(By(Adam), TO_A),
    ];
    let alphabet = &[
        LimitSeats(3),
        ConfineToDomain,
        TakePrivateAddress(Pat),
        Directory(Adam, Active),
        Directory(Adam, Inactive),
        Directory(Olga, Inactive),
        Directory(Adam, Deleted),
        Directory(Adam, MovedTo(Address::Wandas)),
        Transfer { giver: Olga, heir: Pat, space: Org },
        olga(Pat, SetRole(Org, Owner)),
        adam(Pat, Add(Org, Member)),
        adam(Pat, Remove(Org)),
        Accept(Pat, AS_VIEWER),
        Accept(Pat, TO_A),
        Accept(Twin, TO_A),
        JoinByDomain(Twin),
        EraseAndReturn(Pat),
    ];
    Search { name: "admission", opening, alphabet, depth: 4 }.run();
}
