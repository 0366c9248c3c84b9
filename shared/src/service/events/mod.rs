//! Live events, read from the audit log. The listener's place is all in the event id, so any
//! instance can answer the next request, and nothing is lost or repeated between the two.

mod bookmark;
mod visibility;

use std::collections::BTreeMap;
use std::time::Duration;

pub use visibility::{Event, EventKind};

use self::bookmark::{Bookmark, Mark};
use self::visibility::{EVENTS_PER_EFFECT, Listener};
use super::space_ref::SpaceRef;
use crate::commit::{Caller, Context, Identity, Reader, access_keys, retrying};
use crate::domain::account::StreamTicket;
use crate::domain::audit::{Entry, Source};
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::{self, Principal, SpaceId};
use crate::domain::membership::{Membership, Status};
use crate::domain::secret::{Purpose, Token};
use crate::domain::tenant::Tenant;
use crate::domain::time::Position;
use crate::domain::{limits, permission};
use crate::store::records::{log, members, tenants};
use crate::store::{PageRequest, decode};

const POLL_EVERY: Duration = Duration::from_secs(1);
const EVENTS_PER_ANSWER: usize = 200;
/// Longer than clocks differ. A seat that began and ended between two requests is found within it.
const OVERLAP_SECONDS: i64 = 30;

#[derive(Debug)]
pub struct Batch {
    /// Each with the id to resume after it.
    pub events: Vec<(Event, String)>,
    /// The id to resume after all of them.
    pub id: String,
}

/// Answers as soon as there are events after `last_id`, or with none when the wait is over.
pub async fn listen(
    cx: &Context,
    filter: Option<&SpaceRef>,
    last_id: Option<&str>,
) -> Result<Batch> {
    let deadline = tokio::time::Instant::now() + Duration::from_secs(cx.app.listen_seconds);
    let mut bookmark = last_id.map(Bookmark::decode).transpose()?;
    loop {
        let mut round = Round::start(cx, filter, bookmark).await?;
        let caught_up = round.collect().await?;
        let mut stirred = !caught_up;
        while round.events.is_empty()
            && !stirred
            && tokio::time::Instant::now() + POLL_EVERY <= deadline
        {
            tokio::time::sleep(POLL_EVERY).await;
            stirred = round.has_news().await?;
        }
        if !round.events.is_empty() || !stirred || tokio::time::Instant::now() >= deadline {
            return Ok(Batch { id: round.bookmark.encode(), events: round.events });
        }
        bookmark = Some(round.bookmark);
    }
}

/// The id from which a listener hears whatever happens in a space from now on.
pub async fn now(cx: &Context, at: &SpaceRef) -> Result<String> {
    Ok(Round::start(cx, Some(at), None).await?.bookmark.encode())
}

/// A secret for the stream's URL. It opens nothing else, and does not outlast the caller's token.
pub async fn issue_ticket(cx: &Context) -> Result<(Token, StreamTicket)> {
    retrying(|| async {
        let mut reader = Reader::new(cx);
        let account = reader.my_account().await?.id;
        let Caller::Person(person) = &cx.caller else {
            return Err(Error::forbidden("A ticket cannot make tickets."));
        };
        let secret = Token::mint(Purpose::StreamTicket, (account.0, id::fresh()));
        let expires_at =
            reader.now.plus_seconds(limits::STREAM_TICKET_SECONDS).min(person.expires_at);
        let ticket = StreamTicket {
            account,
            digest: secret.digest(),
            second_factor: person.second_factor,
            expires_at,
        };
        reader.unit.put(&ticket)?;
        reader.unit.commit().await?;
        Ok((secret, ticket))
    })
    .await
}

/// One look at the logs that a listener follows.
struct Round {
    reader: Reader,
    /// Whether the listener named a space, rather than following all their tenants.
    named: bool,
    bookmark: Bookmark,
    seats: Vec<(SpaceId, u64)>,
    events: Vec<(Event, String)>,
}

impl Round {
    async fn start(
        cx: &Context,
        filter: Option<&SpaceRef>,
        resumed: Option<Bookmark>,
    ) -> Result<Self> {
        let mut reader = Reader::new(cx);
        let identity = reader.identify([]).await?;
        let own_space = match &identity {
            Identity::Key(key) => reader.space(key.space).await?.as_ref().map(SpaceRef::of),
            Identity::Person(_) => None,
        };
        let filter = filter.or(own_space.as_ref());
        let bookmark = Bookmark { at: reader.now, marks: BTreeMap::new() };
        let mut round = Self {
            reader,
            named: filter.is_some(),
            bookmark,
            seats: Vec::new(),
            events: Vec::new(),
        };
        match filter {
            Some(at) => round.follow_space(at, resumed).await?,
            None => round.follow_tenants(resumed).await?,
        }
        Ok(round)
    }

    /// Whoever was listening is told that their access has ended; after that they are refused.
    async fn follow_space(&mut self, at: &SpaceRef, resumed: Option<Bookmark>) -> Result<()> {
        let reader = &mut self.reader;
        let marks = resumed.map(|bookmark| bookmark.marks).unwrap_or_default();
        let (space, entered) = match reader.locate(at).await {
            Ok(id) => (Some(id), reader.enter(id, at, []).await),
            Err(error) => (marks.keys().next().copied(), Err(error)),
        };
        let known = space.and_then(|space| marks.get(&space).map(|mark| (space, *mark)));
        let (space, mark) = match (entered, known) {
            (Ok(current), known) => {
                if current.access.who.account().is_none() {
                    current.access.require(permission::MEMBERS_LIST)?;
                }
                let now = reader
                    .tenant(current.space.id)
                    .await?
                    .map(|tenant| tenant.log)
                    .unwrap_or_default();
                known.unwrap_or((current.space.id, Mark::after(now)))
            }
            (Err(error), Some(known))
                if !known.1.ended
                    && matches!(
                        error.code,
                        Code::NotFound | Code::Suspended | Code::MfaRequired
                    ) =>
            {
                known
            }
            (Err(error), _) => return Err(error),
        };
        self.bookmark.marks.insert(space, mark);
        Ok(())
    }

    async fn follow_tenants(&mut self, resumed: Option<Bookmark>) -> Result<()> {
        let seats = self.recent_seats(resumed.as_ref()).await?;
        self.seats = seats.iter().map(|seat| (seat.space(), seat.joined().seq)).collect();
        let is_new = resumed.is_none();
        self.bookmark.marks = resumed.map(|bookmark| bookmark.marks).unwrap_or_default();
        self.bookmark.marks.retain(|space, mark| {
            space.is_root() && (!mark.ended || seats.iter().any(|seat| seat.space() == *space))
        });
        let me = self.reader.me()?;
        let spaces =
            self.bookmark.marks.keys().copied().chain(seats.iter().map(|seat| seat.space()));
        self.reader
            .unit
            .load(Vec::from_iter(spaces.flat_map(|space| access_keys(me, space))))
            .await?;

        for seat in seats {
            if let Some(tenant) = self.reader.tenant(seat.space()).await? {
                let before_joining =
                    Position { seq: seat.joined().seq.saturating_sub(1), ..seat.joined() };
                let mark = match is_new {
                    true => {
                        Mark { ended: seat.status() != Status::Active, ..Mark::after(tenant.log) }
                    }
                    false => Mark::after(before_joining),
                };
                self.bookmark.marks.entry(seat.space()).or_insert(mark);
            }
        }
        Ok(())
    }

    /// The listener's live seats, and those that ended since they last looked or just before.
    async fn recent_seats(&self, resumed: Option<&Bookmark>) -> Result<Vec<Membership>> {
        let Principal::Person { id } = self.reader.me()? else { return Ok(Vec::new()) };
        let last_look = resumed.map_or(self.reader.now, |bookmark| bookmark.at);
        let is_followed = |seat: &Membership| {
            resumed.is_none_or(|bookmark| bookmark.marks.contains_key(&seat.space()))
        };
        let is_recent = |_, seat: &Membership| match seat.ended() {
            None => true,
            Some(ending) if is_followed(seat) => {
                ending.at > last_look.plus_seconds(-2 * OVERLAP_SECONDS)
            }
            Some(_) => seat.joined().at > last_look.plus_seconds(-OVERLAP_SECONDS),
        };
        let page = self
            .reader
            .table()
            .page(&[members::seats(id)], &PageRequest::first(limits::STREAM_TENANTS), is_recent)
            .await?;
        if page.next.is_some() {
            let problem = format!(
                "or `workspace_id` is required of someone in over {} tenants",
                limits::STREAM_TENANTS
            );
            return Err(Error::invalid("organization_id", problem));
        }
        Ok(page.items)
    }

    /// Gathers events and moves the bookmark past them. Returns whether it reached the end of every log.
    async fn collect(&mut self) -> Result<bool> {
        let mut caught_up = true;
        for space in Vec::from_iter(self.bookmark.marks.keys().copied()) {
            let listener = Listener::of(&mut self.reader, space, self.named).await?;
            let at_the_end =
                match self.reader.tenant(space).await?.filter(|_| listener.may_read_the_log()) {
                    Some(tenant) => self.read_log(&listener, space, tenant.log).await?,
                    None => true,
                };
            caught_up &= at_the_end;
            if let Some(mark) = self.bookmark.marks.get_mut(&space).filter(|_| at_the_end) {
                let was_ended = std::mem::replace(&mut mark.ended, !listener.is_active);
                if !listener.is_active && !was_ended {
                    self.events.push((listener.farewell(self.reader.now), self.bookmark.encode()));
                }
            }
        }
        Ok(caught_up)
    }

    async fn read_log(
        &mut self,
        listener: &Listener,
        space: SpaceId,
        end: Position,
    ) -> Result<bool> {
        let Some(mut mark) =
            self.bookmark.marks.get(&space).copied().filter(|mark| mark.position.seq < end.seq)
        else {
            return Ok(true);
        };
        let mut after = Some(log::place(mark.position));
        while after.is_some() {
            let slice =
                self.reader.table().slice(&log::up_to(space, end), after.as_deref(), 500).await?;
            let changes =
                slice.items.into_iter().map(decode::<Entry>).collect::<Result<Vec<_>>>()?;
            let seq_before = mark.position.seq;
            for entry in changes.iter().filter(|entry| entry.facts.source == Source::Change) {
                if self.events.len() >= EVENTS_PER_ANSWER {
                    return Ok(false);
                }
                for slot in usize::from(mark.sent)..entry.facts.effects.len() * EVENTS_PER_EFFECT {
                    if let Some(event) = listener.event(&mut self.reader, entry, slot).await? {
                        self.bookmark.marks.insert(
                            space,
                            Mark { sent: u8::try_from(slot + 1).unwrap_or(u8::MAX), ..mark },
                        );
                        self.events.push((event, self.bookmark.encode()));
                    }
                }
                mark = Mark { position: entry.facts.position, sent: 0, ..mark };
                self.bookmark.marks.insert(space, mark);
            }
            // The bookmark can rest only on a change, so a run of other entries is read through.
            if slice.last.is_some() && mark.position.seq > seq_before {
                return Ok(false);
            }
            after = slice.last;
        }
        Ok(true)
    }

    /// The cheap poll: has any followed tenant changed, or has the listener joined another?
    async fn has_news(&mut self) -> Result<bool> {
        let keys =
            Vec::from_iter(self.bookmark.marks.keys().map(|space| tenants::head(*space).key));
        let mut fresh = Reader::new(&self.reader.cx);
        fresh.unit.load(keys).await?;
        for space in Vec::from_iter(self.bookmark.marks.keys().copied()) {
            let log = |tenant: Option<Tenant>| tenant.map(|tenant| tenant.log);
            if log(fresh.tenant(space).await?) != log(self.reader.tenant(space).await?) {
                return Ok(true);
            }
        }
        let seats =
            if !self.named { self.recent_seats(Some(&self.bookmark)).await? } else { Vec::new() };
        Ok(seats.iter().any(|seat| !self.seats.contains(&(seat.space(), seat.joined().seq))))
    }
}
