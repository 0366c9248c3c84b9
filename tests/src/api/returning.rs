//! No way back in undoes a removal, a suspension or a demotion.

use crate::support::*;

fn admin_link(space: &Space) -> Value {
    space.invite(j!({ "open": true, "role": "admin", "max_uses": 5 }))
}

#[test]
fn a_link_from_before_a_removal_stays_void_after_a_return_and_a_departure() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    for space in [alice.workspace("alone"), alice.organization("acme").project("site")] {
        let link = admin_link(&space);
        bob.accept(&link).ok();
        space.remove(&bob);
        space.add(&bob, "viewer");
        bob.post(space.at("/leave"), Value::Null).ok();
        bob.accept(&link).refused(410, "invitation_void");
    }
}

#[test]
fn a_demotion_outlasts_erasure_and_a_spell_by_another_link() {
    let world = World::new();
    let [alice, bob, carol] = world.people(["Alice", "Bob", "Carol"]);
    let space = alice.workspace("acme");
    let link = admin_link(&space);
    for person in [&bob, &carol] {
        person.accept(&link).ok();
        space.set_role(&alice, person, "viewer").ok();
    }
    bob.delete("/api/v1/me").ok();
    world.settle();
    carol.post(space.at("/leave"), Value::Null).ok();
    carol.accept(&space.invite(j!({ "open": true, "role": "viewer" }))).ok();
    carol.post(space.at("/leave"), Value::Null).ok();
    for person in [&bob, &carol] {
        person.accept(&link).refused(410, "invitation_void");
    }
}

#[test]
fn a_second_account_with_the_same_address_is_held_to_a_removal_or_a_suspension() {
    let world = World::new();
    let [alice, bob] = world.people(["Alice", "Bob"]);
    let twin = world.sign_in(j!({ "sub": "twin", "email": bob.email }));
    let (org, site) = (alice.organization("acme"), alice.organization("other").project("site"));
    for (space, suspends) in [(alice.workspace("alone"), false), (site, false), (org, true)] {
        let link = admin_link(&space);
        bob.accept(&link).ok();
        if suspends {
            space.suspend(&bob, true)
        } else {
            space.remove(&bob)
        };
        twin.accept(&link).refused(410, "invitation_void");
    }
}

#[test]
fn removing_an_impostor_voids_nothing_of_whoever_holds_the_address() {
    let world = World::new();
    let org = world.person("Alice").organization("acme");
    let invitation = org.invite(j!({ "email": "bob@example.com" }));
    let impostor = j!({ "sub": "impostor", "email": "bob@example.com", "email_verified": false });
    let impostor = world.sign_in(impostor);
    org.add(&impostor, "viewer");
    org.remove(&impostor);
    world.person("Bob").accept(&invitation).ok();
}
