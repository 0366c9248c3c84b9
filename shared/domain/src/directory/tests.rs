use super::*;
use crate::account::Account;
use crate::fixtures::*;
use crate::limits;
use crate::restriction::{Imposer, Measure, Restriction};

const PAT: &str = "pat@example.com";
const SAM: &str = "sam@example.com";

#[test]
fn a_user_answers_to_their_email_and_to_a_user_name_that_is_an_address() {
    let cases =
        [("pat", PAT, &[PAT][..]), (PAT, PAT, &[PAT]), (SAM, PAT, &[PAT, SAM]), (SAM, "", &[SAM])];
    for (user_name, email, expected) in cases {
        let addresses = description(user_name, email, true).addresses();
        assert_eq!(Vec::from_iter(addresses.iter().map(Email::as_str)), expected);
    }
}

#[test]
fn a_new_address_that_is_not_vouched_for_admits_nobody_for_as_long_as_the_user_has_it() {
    let renamed = |it: &DirectoryUser, name| it.described_as(description(name, PAT, true), at(2));
    let before = directory_user(true, at(1));
    let mut user = renamed(&before, SAM);
    user.unvouched = user.addresses_beyond(&before);
    let [pat, sam] = [PAT, SAM].map(|it| it.parse::<Email>().ok());
    assert_eq!(renamed(&user, SAM).admitting_addresses(), [pat.clone(), None]);
    assert_eq!(renamed(&renamed(&user, "pat"), SAM).admitting_addresses(), [pat, sam]);
}

#[test]
fn a_user_can_be_cut_down_to_the_addresses_that_it_loses() {
    let named = |name, email| {
        directory_user(true, at(1)).described_as(description(name, email, true), at(2))
    };
    let cases =
        [(PAT, SAM, &[][..]), ("sam", PAT, &[SAM]), (SAM, "", &[PAT]), ("sam", "", &[PAT, SAM])];
    for (name, email, lost) in cases {
        let rest = named(SAM, PAT).under_addresses_beyond(&named(name, email));
        let addresses = rest.map(|it| it.description.addresses()).unwrap_or_default();
        assert_eq!(Vec::from_iter(addresses.iter().map(Email::as_str)), lost);
    }
}

#[test]
fn a_user_moves_away_from_an_account_that_had_given_up_its_new_email() {
    let mut pat = account(PAT);
    pat.proved.extend(account(SAM).proved);
    let mut before = directory_user(true, at(1));
    before.link(pat.id);
    let moved_to = |email| before.described_as(description("pat", email, true), at(2));
    assert!(!moved_to(PAT).has_another_email_than(&pat));

    let mut moved = moved_to(SAM);
    assert!(moved.has_another_email_than(&pat));
    assert!(!moved.described_as(description("pat", PAT, true), at(3)).has_another_email_than(&pat));
    moved.confirm_link(&pat);
    assert!(moved.has_another_email_than(&pat));
    moved.confirm_link(&Account { id: pat.id, ..account(SAM) });
    assert!(!moved.has_another_email_than(&pat));
}

#[test]
fn a_holder_of_a_new_user_name_replaces_an_account_that_is_not_known_by_it_or_by_the_email() {
    const MAIL: &str = "mail@example.com";
    // What the account has proved besides PAT, and the user name then and now.
    let cases = [
        (PAT, PAT, SAM, true),
        (SAM, PAT, SAM, true),
        (MAIL, PAT, SAM, false),
        (PAT, SAM, PAT, false),
        (SAM, SAM, SAM, false),
        (PAT, PAT, "pat", false),
    ];
    for case @ (once, then, now, expected) in cases {
        let mut pat = account(PAT);
        pat.proved.extend(account(once).proved);
        let named =
            |it: &DirectoryUser, name| it.described_as(description(name, MAIL, true), at(2));
        let mut user = named(&directory_user(true, at(1)), then);
        user.link(pat.id);
        assert_eq!(named(&user, now).has_another_user_name_than(&pat), expected, "{case:?}");
    }
}

#[test]
fn an_account_that_has_forgotten_its_users_address_counts_as_moved_from_only_in_format_1() {
    let (forgetful, mut user) = (account(SAM), directory_user(true, at(1)));
    user.link(forgetful.id);
    assert!(!user.has_moved_from(&forgetful));

    user.active_since = None;
    assert!(user.has_moved_from(&forgetful) && !user.has_moved_from(&account("x@example.com")));
    let renamed = user.described_as(description("name@example.com", PAT, true), at(2));
    let stored = DirectoryUser { linked_by_old_user_name: BTreeSet::new(), ..renamed };
    assert!(stored.has_another_user_name_than(&forgetful));
}

#[test]
fn a_description_without_addresses_keeps_its_other_attributes() {
    let rest = description("pat", PAT, true).without_addresses();
    assert_eq!((rest.email, rest.attributes.value()), (None, serde_json::json!({ "title": "Dr" })));
}

#[test]
fn only_turning_someone_active_dates_it_anew() {
    for (was, is, since) in [(false, true, 2), (true, true, 1), (true, false, 1), (false, false, 1)]
    {
        let user = directory_user(was, at(1)).described_as(description("pat", PAT, is), at(2));
        assert_eq!((user.description.active, user.active_since()), (is, at(since)));
    }
}

#[test]
fn a_reactivation_can_keep_its_earlier_date() {
    let before = directory_user(false, at(1));
    let mut user = before.described_as(description("pat", PAT, true), at(2));
    user.keep_date_of(&before);
    assert_eq!(user.active_since(), at(1));
}

#[test]
fn only_putting_someone_into_a_group_dates_it_anew() {
    let (mut user, id) = (directory_user(true, at(1)), group(1, spaces()[0], &[], &[]).id);
    for (inside, now, since) in
        [(true, 2, Some(2)), (true, 3, Some(2)), (false, 4, None), (true, 5, Some(5))]
    {
        user.set_in_group(id, inside, at(now));
        assert_eq!((user.groups.contains(&id), user.is_undated_in(id)), (inside, !inside));
        assert_eq!(user.grouped_since(id), since.map_or(Position { seq: 0, ..at(1) }, at));
    }
}

#[test]
fn a_word_is_news_if_it_activates_readdresses_or_comes_by_another_key() {
    let (active, inactive) = (directory_user(true, at(1)), directory_user(false, at(1)));
    let says = |user: &DirectoryUser, email, active| {
        user.described_as(description("pat", email, active), at(2)).says_more_than(user)
    };
    assert!(says(&inactive, PAT, true) && says(&active, SAM, true));
    assert!(!says(&active, PAT, true) && !says(&active, PAT, false));
    assert!(
        DirectoryUser { written_by: inactive.written_by, ..active.clone() }.says_more_than(&active)
    );
}

#[test]
fn a_user_remembers_its_erased_accounts_while_it_keeps_an_address() {
    let (pat, sam, mut user) = (account(PAT).id, account(SAM).id, directory_user(true, at(1)));
    for id in [pat, sam, pat] {
        user.remember_erased(id);
    }
    let remembered = |name, email| {
        let renamed = user.described_as(description(name, email, true), at(2));
        Vec::from_iter(renamed.account_digests())
    };
    assert_eq!(remembered(PAT, SAM), [pat.digest(), sam.digest()]);
    assert_eq!(remembered("sam", SAM), []);
}

#[test]
fn a_deletion_that_a_user_followed_clears_nothing_for_a_new_address() {
    let user = DirectoryUser { follows_deletion: Some(at(1)), ..directory_user(true, at(2)) };
    let follows = |name| user.described_as(description(name, PAT, true), at(3)).follows_deletion;
    assert_eq!(["other", SAM].map(follows), [Some(at(1)), None]);
}

#[test]
fn a_user_keeps_the_last_date_of_each_writer() {
    let (pat, sam) = (account(PAT).id.digest(), account(SAM).id.digest());
    let mut user = directory_user(true, at(1));
    for (writer, seq) in [(&pat, 2), (&sam, 3), (&pat, 4)] {
        user.note_writer(writer.clone(), at(seq));
    }
    assert_eq!(user.writers, [(sam, at(3)), (pat, at(4))]);
}

#[test]
fn a_user_links_each_account_once_up_to_a_limit() {
    let mut user = directory_user(true, at(1));
    let ids = Vec::from_iter((0..=limits::ACCOUNTS_PER_DIRECTORY_USER).map(|_| account(PAT).id));
    ids.iter().flat_map(|id| [id, id]).for_each(|id| user.link(*id));
    assert_eq!(Vec::from_iter(user.accounts()), ids[..ids.len() - 1]);

    user.unlink(ids[2]);
    user.unlink(ids[0]);
    assert_eq!(Vec::from_iter(user.accounts()), [ids[1], ids[3], ids[4]]);
}

#[test]
fn a_user_moves_from_a_linked_account_that_never_proved_the_new_address() {
    let pat = account(PAT);
    // The user name, the email when the account was linked, and the email now.
    let cases = [
        ("pat", PAT, PAT, false),
        ("pat", PAT, SAM, true),
        (PAT, SAM, SAM, false),
        (PAT, PAT, SAM, true),
    ];
    for case @ (user_name, then, now, expected) in cases {
        let mut user =
            directory_user(true, at(1)).described_as(description(user_name, then, true), at(1));
        user.link(pat.id);
        let user = user.described_as(description(user_name, now, true), at(2));
        assert_eq!(user.has_moved_from(&pat), expected, "{case:?}");
        assert_eq!(user.stands_for(&pat), !expected || user_name == PAT, "{case:?}");
        let unvouched = DirectoryUser { unvouched_accounts: [pat.id].into(), ..user.clone() };
        assert!(!unvouched.stands_for(&pat));
        assert!(!user.has_moved_from(&account("stranger@example.com")));
    }
}

#[test]
fn a_persons_own_key_does_not_write_the_user_that_another_key_has_inactive() {
    let other = Person::owner().key().principal();
    for case @ (active, wrote_it, expected) in
        [(false, false, false), (true, false, true), (false, true, true)]
    {
        let user = directory_user(active, at(1));
        let key = if wrote_it { user.written_by } else { other };
        assert_eq!(user.may_be_written_by_own_key(key).is_ok(), expected, "{case:?}");
    }
}

#[test]
fn a_user_takes_only_the_maker_of_another() {
    let mut known = directory_user(false, at(1));
    known.written_by_maker = Some(account(SAM).id);
    let user = directory_user(true, at(1)).with_maker_of(&known);
    assert_eq!((user.written_by_maker, user.description.active), (known.written_by_maker, true));
}

#[test]
fn a_user_keeps_only_what_others_imposed_since_it_first_began_to_move() {
    let (pat, mut user) = (account(PAT), directory_user(true, at(1)));
    user.link(pat.id);
    let moving = user.described_as(description("pat", SAM, true), at(3));
    let moving = moving.described_as(description("pat", "kim@example.com", true), at(5));
    let mut arrived = moving.clone();
    arrived.confirm_link(&Account { id: pat.id, ..account("kim@example.com") });

    let directory = Imposer::Directory { key: None };
    let cases = [
        (&moving, 3, Imposer::Person, false),
        (&moving, 4, Imposer::Person, true),
        (&moving, 4, directory, false),
        (&arrived, 4, Imposer::Person, false),
    ];
    for (user, since, by, is_kept) in cases {
        let removal = restriction("pat", spaces()[0], Measure::Removal, since);
        let mut user = user.clone();
        user.leave_behind(pat.id, &[Restriction { by, ..removal }]);
        assert!(!user.is_linked_to(pat.id));
        assert_eq!(user.account_digests().any(|it| it == pat.id.digest()), is_kept);
    }
}

#[test]
fn an_account_that_was_taken_over_is_a_mistake_once_it_gives_the_address_up() {
    let (pat, mut user) = (account(PAT), directory_user(true, at(1)));
    let renamed = Account { id: pat.id, ..account(SAM) };
    assert!(!user.was_mistaken_for(&renamed));
    user.taken_over.insert(pat.id);
    assert_eq!([&pat, &renamed].map(|it| user.was_mistaken_for(it)), [false, true]);
}

#[test]
fn a_user_is_judged_for_what_its_role_held_when_a_key_wrote_it() {
    let (mut user, enlarged) = (directory_user(true, at(1)), custom_role(&[CREATE, PAY]).role);
    user.set_role(&custom_role(&[CREATE]).role);
    let roles = [custom_role(&[]).role, enlarged.clone(), built_in(VIEWER)];
    assert_eq!(roles.map(|it| user.was_judged_for(&it, Some(&enlarged))), [true, false, false]);

    user.set_role(&built_in(MEMBER));
    assert!(user.role == MEMBER && user.was_judged_for(&built_in(VIEWER), Some(&built_in(MEMBER))));
    assert!(!user.was_judged_for(&built_in(VIEWER), None));
}
