//! Many invitations in one request, a few to a commit.

use super::issue::{Offer, stage};
use super::recipients;
use super::view::InvitationView;
use crate::commit::addresses::Holders;
use crate::commit::{Context, Tx};
use crate::domain::email::Email;
use crate::domain::error::{Code, Error, Result, refusal};
use crate::domain::{limits, permission};
use crate::service::changes::Changes;
use crate::service::space_ref::{CurrentSpace, SpaceRef};
use crate::store::records::invitations;

/// A transaction holds 100 actions, and an invitation takes up to eight: four rows, its mail job, its
/// recipient, and its audit entry's two.
const PER_COMMIT: usize = 11;
/// Every so many commits, one reads for those that resolve, which then make no round trip but their own.
const READ_AHEAD: usize = 8;
const SECONDS_TO_GIVE_UP: i64 = 22;

type Rows<'a> = &'a [Result<Offer>];

fn addresses(rows: Rows<'_>) -> Vec<&Email> {
    rows.iter().flatten().filter_map(|offer| offer.email.as_ref()).collect()
}

pub fn require_few_enough(rows: usize) -> Result<()> {
    let limit = limits::BULK_INVITATIONS;
    if rows > limit {
        let detail = format!("That is {rows} invitations. Send at most {limit} at a time.");
        return Err(Error::new(Code::TooLarge, detail));
    }
    Ok(())
}

/// One result per row, in order. A row that is already an error stays one.
///
/// If a commit fails after earlier ones have succeeded, its rows and the later ones carry the
/// failure, so that the caller still learns what was made.
pub async fn create_many(
    cx: &Context,
    at: &SpaceRef,
    rows: &[Result<Offer>],
) -> Result<Vec<Result<InvitationView>>> {
    require_few_enough(rows.len())?;
    if rows.is_empty() {
        return Err(Error::invalid("invitations", "must hold at least one invitation"));
    }
    // Rows with many workspaces make results too large to keep many of in one item, for a retry.
    let widest = rows.iter().flatten().map(|offer| offer.workspaces.len()).max().unwrap_or(0);
    let parts = Vec::from_iter(rows.chunks((2 * PER_COMMIT / (widest + 1)).clamp(1, PER_COMMIT)));
    let holders_of = |part: usize| {
        Holders::of(&cx.app.table, addresses(parts.get(part).copied().unwrap_or_default()))
    };
    let give_up_at = cx.now().plus_seconds(SECONDS_TO_GIVE_UP);
    let (mut changes, mut results) = (cx.changes_in(at), Vec::with_capacity(rows.len()));
    let (mut holders, begun) = tokio::join!(holders_of(0), changes.begin());
    begun?;
    for part in 0..parts.len() {
        let step = async {
            if cx.now() >= give_up_at {
                return Err(Error::unavailable("Storage", "a slow bulk request"));
            }
            commit(cx, &mut changes, &parts, part, &holders?).await
        };
        let (outcome, next) = tokio::join!(step, holders_of(part + 1));
        holders = next;
        match outcome {
            Ok(more) => results.extend(more),
            Err(error) if part == 0 => return Err(error),
            Err(error) => {
                results.resize(rows.len(), Err(error));
                break;
            }
        }
    }
    Ok(results)
}

async fn commit(
    cx: &Context,
    changes: &mut Changes<'_>,
    parts: &[Rows<'_>],
    part: usize,
    holders: &Holders,
) -> Result<Vec<Result<InvitationView>>> {
    let (mut replays, mut later) = (Vec::new(), Vec::new());
    if part.is_multiple_of(READ_AHEAD) {
        for (part, rows) in parts.iter().enumerate().skip(part).take(READ_AHEAD) {
            replays.extend(cx.replay_keys(part)?);
            later.extend(addresses(rows));
        }
    }
    let also = |space| {
        let sent = later.iter().map(|email| invitations::recipient(space, email).key);
        sent.chain(replays.clone()).chain(recipients::keys(holders, space)).collect()
    };
    let decide = |mut tx: Tx, current: CurrentSpace| async move {
        current.access.require(permission::MEMBERS_INVITE)?;
        recipients::load(&mut tx, holders, current.space.id).await?;
        let mut results = Vec::new();
        for row in parts[part] {
            results.push(match row {
                Ok(offer) => refusal(stage(&mut tx, &current, offer, holders).await)?,
                Err(error) => Err(error.clone()),
            });
        }
        tx.done(results)
    };
    changes.create(part, also, decide).await
}
