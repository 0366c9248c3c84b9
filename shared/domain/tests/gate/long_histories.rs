//! Histories longer than the searches go, whose last step rule 14 refuses.

use crate::fault::Stop;
use crate::world::World;
use crate::*;

fn assert_last_is_refused(history: &[Step]) {
    let (last, opening) = history.split_last().expect("a step");
    let mut world = World::founded(true).expect("an organization");
    opening.iter().for_each(|step| world.take(*step).expect("a step that is allowed"));
    let outcome = world.take(*last);
    assert!(matches!(outcome, Err(Stop::Refused(_))), "{last:?}: {outcome:?}");
}

#[test]
fn a_confined_return_does_not_revive_an_older_invitation_to_another_workspace() {
    assert_last_is_refused(&[
        Invite(By(Olga), TO_A),
        olga(Pat, Add(Org, Admin)),
        olga(Pat, Remove(Org)),
        olga(Pat, AddConfined(Admin, B)),
        Accept(Pat, TO_A),
    ]);
}

#[test]
fn a_small_return_after_a_suspension_does_not_revive_an_older_invitation() {
    assert_last_is_refused(&[
        Invite(By(Olga), AS_ADMIN),
        Accept(Pat, AS_ADMIN),
        olga(Pat, Suspend(Org)),
        EraseAndReturn(Pat),
        olga(Pat, Add(B, Viewer)),
        Accept(Pat, AS_ADMIN),
    ]);
}
