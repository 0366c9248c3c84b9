//! Rule 14, by the explorer's own record of what was taken from whom, and of when each grant was made.
//! It reads only what can be observed, and never the gate's list of restrictions.

use std::collections::{BTreeMap, BTreeSet};

use crate::alphabet::{Backing, Edit, Question};
use crate::cast::*;
use crate::fault::{Outcome, require};
use crate::observation::{Fact, Observation};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Hand {
    Of(Actor),
    Directory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum What {
    /// Access, whatever its source was.
    Access,
    /// A membership, a role or a group, even if another source hid the loss.
    Took(Fact),
    /// A denial, a suspension or a confinement.
    Imposed(Fact),
    /// All that the organization took in any of its spaces. That may void older grants in every space,
    /// until it is all held in the organization itself.
    Anywhere(Powers),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Taken {
    /// The account that it binds: the one that it was taken `from`, or another with that address.
    pub binds: Person,
    pub from: Person,
    pub what: What,
    /// What is still withheld in each space.
    pub lost: [Powers; 4],
    pub by: Hand,
    pub since: u64,
    /// When they last left. An invitation does nothing for a member, so it need not work after that.
    pub until_left: u64,
}

impl Taken {
    fn is_the_organizations(&self) -> bool {
        matches!(self.what, What::Imposed(fact) if space_of(fact) == Space::Org)
    }
}

#[derive(Clone, Default)]
pub struct Ghost {
    pub taken: Vec<Taken>,
    /// When the directory last turned its user active, and put them in each group.
    pub active_since: u64,
    pub grouped_since: BTreeMap<Team, u64>,
    /// Those whom an admin has let back in since the directory deactivated them.
    pub overruled: Vec<Person>,
    /// Who is shown as suspended, and where.
    suspended: BTreeSet<(Person, Space)>,
}

/// A change that the gate has let through.
pub struct Event<'a> {
    pub question: Question,
    pub before: &'a Observation,
    pub after: &'a Observation,
    /// Whether its backer may bring people into the organization itself.
    pub has_a_say: bool,
    pub now: u64,
}

impl Event<'_> {
    pub fn starts(&self, fact: Fact) -> bool {
        self.after.shows(fact) && !self.before.shows(fact)
    }

    fn ends(&self, fact: Fact) -> bool {
        self.before.shows(fact) && !self.after.shows(fact)
    }

    /// The denials, suspensions and confinements that come with a membership, and that nobody asked for.
    fn carried_over(&self) -> impl Iterator<Item = Fact> {
        let edit = self.question.edit;
        let is_unasked = move |fact: &Fact| match *fact {
            Fact::Denied(..) => !matches!(edit, Edit::Deny(..)),
            Fact::Suspended(space) => edit != Edit::Suspend(space),
            Fact::ConfinedTo(space) => edit.confinement() != Some(space),
            _ => false,
        };
        self.after.facts.iter().copied().filter(is_unasked).filter(|fact| self.starts(*fact))
    }

    fn gained(&self, space: Space) -> Powers {
        self.after.at(space).held & !self.before.at(space).held
    }

    fn imposer(&self) -> Option<Hand> {
        match self.question.backing {
            Backing::Request(actor) if actor != Actor::By(self.question.subject) => {
                Some(Hand::Of(actor))
            }
            Backing::Directory { .. } => Some(Hand::Directory),
            _ => None,
        }
    }
}

impl Ghost {
    /// Whether somebody other than the subject made this grant after `date`. Every account with
    /// their address is their hand, and so are its keys. But a key or a directory may take back
    /// what it imposed itself.
    fn is_later(&self, question: Question, taken: &Taken, date: u64) -> bool {
        let is_own_hand = question.backing.actor().is_some_and(|actor| match actor {
            Actor::By(person) | Actor::KeyOf(person) => {
                person.first_address() == question.subject.first_address()
            }
        });
        match question.backing {
            Backing::Request(key @ Actor::KeyOf(_)) if taken.by == Hand::Of(key) => true,
            Backing::Directory { .. } if taken.by == Hand::Directory => true,
            _ if is_own_hand => false,
            Backing::Request(_) => true,
            Backing::Invitation { issued, .. } => {
                let suspends_another = taken.from != question.subject
                    && matches!(taken.what, What::Imposed(Fact::Suspended(space)) if self.suspended.contains(&(taken.from, space)));
                issued > date && !suspends_another
            }
            Backing::Directory { .. } => self.directory_spoke(question.edit, taken.what) > date,
            Backing::Domain | Backing::OwnAct => false,
        }
    }

    /// Calling someone active offers a membership, and says nothing of an admin's other measures.
    fn directory_spoke(&self, edit: Edit, what: What) -> u64 {
        let grouped = match edit {
            Edit::Group(team) => self.grouped_since[&team],
            _ => 0,
        };
        match what {
            What::Access | What::Took(Fact::MemberOf(_)) => self.active_since.max(grouped),
            _ => grouped,
        }
    }

    fn binding(&self, person: Person) -> impl Iterator<Item = &Taken> {
        self.taken.iter().filter(move |taken| taken.binds == person)
    }

    /// Whether rule 14 is a reason to refuse. `has_a_say` is whether the grant's backer may bring
    /// people into the organization itself, as it takes to answer what the organization imposed.
    pub fn holds_back(&self, question: Question, has_a_say: bool) -> bool {
        self.binding(question.subject).any(|taken| {
            !self.is_later(question, taken, taken.until_left)
                || (taken.is_the_organizations() && !has_a_say)
        })
    }

    pub fn is_restricted(&self, person: Person) -> bool {
        self.binding(person).next().is_some()
    }

    /// Nothing that was taken comes back, except by a later grant.
    pub fn require_no_undoing(&self, event: &Event<'_>) -> Outcome {
        let Event { question, .. } = *event;
        let is_from_below = !event.has_a_say
            && !question.backing.is_directory()
            && !question.edit.additions().is_empty();
        let in_force = |it: &&Taken| {
            !self.is_later(question, it, it.since) || (it.is_the_organizations() && is_from_below)
        };
        for taken in self.binding(question.subject).filter(in_force) {
            for space in SPACES.into_iter().filter(|it| question.edit != Edit::Found(*it)) {
                // Another account with the address keeps what it had.
                let kept = if taken.from == taken.binds { 0 } else { event.before.entitled(space) };
                let returns = event.gained(space) & !kept & taken.lost[space as usize] != 0;
                require(!returns, "14: only a later grant gives access back")?;
            }
            let asks_to_lift =
                matches!(question.edit, Edit::Reactivate(_) | Edit::ClearOverrides(_));
            let is_lifted = matches!(taken.what, What::Imposed(fact) if event.ends(fact))
                && !event.ends(Fact::Seat);
            // Rule 15 judges the end of a directory's suspension, and one that was carried over has its original.
            let is_theirs = taken.from == taken.binds
                && ![Hand::Directory, Hand::Of(Actor::By(taken.from))].contains(&taken.by);
            require(
                !(asks_to_lift && is_lifted && is_theirs),
                "14: only a later grant lifts a restriction",
            )?;
            let is_reversed = matches!(taken.what, What::Took(fact) if event.starts(fact));
            require(!is_reversed, "14: only a later grant returns a membership, role or group")?;
        }
        let has_cause = event.carried_over().next().is_none() || self.holds_back(question, false);
        require(has_cause, "14: a restriction that was lifted does not come back")
    }

    /// `namesakes` are the accounts that have the subject's address, theirs included.
    pub fn note(&mut self, event: &Event<'_>, namesakes: &[Person]) {
        self.note_what_is_given_back(event);
        let Question { subject, edit, .. } = event.question;
        self.suspended.retain(|(person, _)| *person != subject);
        let suspended_in = SPACES.into_iter().filter(|it| event.after.shows(Fact::Suspended(*it)));
        self.suspended.extend(suspended_in.map(|space| (subject, space)));
        if matches!(edit, Edit::Leave(_) | Edit::Erase | Edit::Remove(_)) {
            self.note_an_ending(event, namesakes);
        }
        if let Some(by) = event.imposer() {
            // A key takes back only what it alone took.
            for taken in self.taken.iter_mut().filter(|it| it.from == subject) {
                if let (What::Took(Fact::InGroup(team)), Hand::Of(Actor::By(_))) = (taken.what, by)
                    && edit == Edit::Ungroup(team)
                {
                    taken.by = by;
                }
            }
            for (what, lost) in takings(event) {
                let is_repeated = matches!(what, What::Imposed(fact) if !event.starts(fact))
                    && self.binding(subject).any(|it| {
                        it.what == what && (it.by == by || matches!(it.by, Hand::Of(Actor::By(_))))
                    });
                if !is_repeated {
                    self.take(subject, namesakes, what, lost, by, event.now);
                }
            }
        }
        // What a newcomer comes in under is theirs from then on, and is lifted on its own.
        for fact in event.carried_over() {
            let by = Hand::Of(Actor::By(subject));
            self.take(subject, namesakes, What::Imposed(fact), [0; 4], by, event.now);
        }
    }

    /// The directory takes back its own suspension, even where another's lies over it.
    pub fn note_activation(&mut self, now: u64) {
        self.active_since = now;
        self.overruled.clear();
        for taken in &mut self.taken {
            if taken.by == Hand::Directory && matches!(taken.what, What::Imposed(_)) {
                // An erasure in between has ended the seat, so what that held does not return with it.
                let is_gone = taken.until_left > taken.since;
                let lost = taken.lost.iter().filter(|_| is_gone).fold(ENTRY, |all, it| all | it);
                (taken.what, taken.lost) = (What::Anywhere(lost), [0; 4]);
            }
        }
    }

    /// A removal from the organization takes the place of earlier measures. What they took stays taken.
    fn note_an_ending(&mut self, event: &Event<'_>, namesakes: &[Person]) {
        let Question { subject, edit, .. } = event.question;
        // A key or a directory cannot take back a removal that has taken in what others imposed.
        if let Some(by @ (Hand::Directory | Hand::Of(Actor::KeyOf(_)))) = event.imposer()
            && self.taken.iter().any(|it| it.from == subject && it.by != by)
        {
            let by_others = Hand::Of(Actor::By(subject));
            self.take(subject, namesakes, What::Anywhere(ENTRY), [0; 4], by_others, event.now);
        }
        for taken in self.taken.iter_mut().filter(|taken| taken.from == subject) {
            taken.until_left = event.now;
            // Rule 15 keeps a deactivated person out from here on, for as long as the directory says so.
            if edit == Edit::Remove(Space::Org)
                && taken.by == Hand::Directory
                && matches!(taken.what, What::Imposed(_))
            {
                taken.lost = [0; 4];
            }
            let stays = matches!(taken.what, What::Took(Fact::InGroup(_)) | What::Anywhere(_));
            let goes_with_the_seat = matches!(taken.what, What::Imposed(fact) if edit == Edit::Remove(space_of(fact)))
                && event.ends(Fact::Seat);
            if (edit == Edit::Remove(Space::Org) && !stays) || goes_with_the_seat {
                taken.what = What::Access;
            }
        }
        self.taken.retain(|taken| taken.what != What::Access || taken.lost != [0; 4]);
    }

    pub fn take(
        &mut self,
        from: Person,
        bound: &[Person],
        what: What,
        lost: [Powers; 4],
        by: Hand,
        now: u64,
    ) {
        for &binds in bound {
            let taken = Taken { binds, from, what, lost, by, since: now, until_left: now };
            self.taken.retain(|old| Taken { since: now, until_left: now, ..*old } != taken);
            self.taken.push(taken);
        }
        self.taken.sort();
    }

    fn note_what_is_given_back(&mut self, event: &Event<'_>) {
        let subject = event.question.subject;
        let mut all = std::mem::take(&mut self.taken);
        // A group makes up only for its own loss, or for what a directory took.
        let losses_of_the_group = match event.question.edit {
            Edit::Group(team) => {
                let losses = all.iter().filter(|it| it.what == What::Took(Fact::InGroup(team)));
                Some(Vec::from_iter(losses.map(|it| it.since)))
            }
            _ => None,
        };
        all.retain_mut(|taken| {
            let is_theirs = taken.binds == subject || taken.from == subject;
            let counts = taken.by == Hand::Directory
                || losses_of_the_group.as_ref().is_none_or(|dates| dates.contains(&taken.since));
            let is_later = is_theirs && counts && self.is_later(event.question, taken, taken.since);
            !(is_later && give_back(event, taken))
        });
        self.taken = all;
    }
}

/// Where a denial, a suspension or a confinement was imposed.
fn space_of(fact: Fact) -> Space {
    if let Fact::Denied(space, _) | Fact::Suspended(space) = fact { space } else { Space::Org }
}

/// Strikes out what a later grant gives. Returns whether nothing is left.
fn give_back(event: &Event<'_>, taken: &mut Taken) -> bool {
    let Event { before, after, question, .. } = event;
    let gain = |space| after.granted_anew(before, space);
    for space in SPACES {
        // What is granted in a workspace that is closed to them counts once it opens.
        let is_closed = space != Space::Org && after.shows(Fact::Suspended(space));
        let given = if taken.what == What::Access && !is_closed { gain(space) } else { 0 };
        taken.lost[space as usize] &= !(given | event.gained(space));
    }
    let (is_theirs, is_the_directorys) =
        (taken.from == question.subject, taken.by == Hand::Directory);
    let is_lifted = |fact| match question.edit {
        Edit::Remove(_) => false,
        // A directory's suspension may remain beneath an admin's.
        Edit::Reactivate(space) if !is_the_directorys => {
            is_theirs && fact == Fact::Suspended(space)
        }
        _ => is_theirs && event.ends(fact),
    };

    // A later membership starts without the old measure, but gives back only what it holds itself.
    if let What::Imposed(fact) = taken.what {
        let answers = |joined: Space| {
            let binds_a_guest =
                space_of(fact) == Space::Org && !matches!(fact, Fact::ConfinedTo(_));
            joined.covers(space_of(fact)) || (binds_a_guest && event.has_a_say)
        };
        let starts_anew =
            SPACES.into_iter().any(|it| answers(it) && event.starts(Fact::MemberOf(it)));
        if starts_anew && !after.shows(fact) && !is_lifted(fact) {
            taken.what = What::Access;
        }
    }
    after.owns_the_organization()
        || match taken.what {
            What::Access => taken.lost == [0; 4],
            What::Took(Fact::HasRole(space, role)) => {
                let holds_it = |it: &Observation| role.powers() & !it.of_membership(space) == 0;
                holds_it(after) && !holds_it(before)
            }
            What::Took(fact) => event.starts(fact),
            What::Anywhere(powers) => powers & !after.granted(Space::Org) == 0,
            What::Imposed(fact) => is_lifted(fact),
        }
}

/// All that `event` takes, and what each part withholds in each space.
fn takings(event: &Event<'_>) -> Vec<(What, [Powers; 4])> {
    let Event { before, after, question, .. } = event;
    if after.owns_the_organization() {
        return Vec::new();
    }
    let lost = SPACES.map(|space| after.lost_since(before, space));
    let mut takings = Vec::from_iter((lost != [0; 4]).then_some((What::Access, lost)));

    if question.edit == Edit::Remove(Space::Org) && lost != [0; 4] {
        takings.push((What::Anywhere(lost.iter().fold(0, |all, it| all | it)), [0; 4]));
    }

    let is_taken = |fact: &Fact| match *fact {
        Fact::MemberOf(space) => question.edit == Edit::Remove(space),
        Fact::InGroup(team) => question.edit == Edit::Ungroup(team),
        Fact::HasRole(space, role) => {
            after.shows(Fact::MemberOf(space)) && role.powers() & !after.of_membership(space) != 0
        }
        _ => false,
    };
    let ended = before.facts.iter().copied().filter(|fact| event.ends(*fact)).filter(is_taken);
    takings.extend(ended.map(|fact| (What::Took(fact), [0; 4])));
    if question.edit == Edit::Remove(Space::Org) && !before.shows(Fact::MemberOf(Space::Org)) {
        takings.push((What::Took(Fact::MemberOf(Space::Org)), [0; 4]));
    }

    let under =
        |from: Space, powers| SPACES.map(|space| if from.covers(space) { powers } else { 0 });
    let imposed = |fact: Fact| match (fact, question.edit) {
        (Fact::Denied(from, powers), Edit::Deny(space, _)) if from == space => {
            Some(under(from, powers))
        }
        (Fact::Suspended(from), Edit::Suspend(space)) if from == space => {
            Some(SPACES.map(|it| if from.covers(it) { before.granted(it) | ENTRY } else { 0 }))
        }
        (Fact::ConfinedTo(space), edit)
            if event.starts(fact) || edit.confinement() == Some(space) =>
        {
            Some([0; 4])
        }
        _ => None,
    };
    takings.extend(
        after.facts.iter().filter_map(|fact| Some((What::Imposed(*fact), imposed(*fact)?))),
    );
    takings
}
