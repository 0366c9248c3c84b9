//! A directory's users.

use serde_json::{Value, json};

use super::caller::organization;
use super::{claims, seats};
use crate::commit::{Context, Reader, Tx};
use crate::domain::action::Action;
use crate::domain::audit::{Draft, Subject};
use crate::domain::directory::{Description, DirectoryUser};
use crate::domain::error::{Code, Error, Result, refusal};
use crate::domain::id::{self, DirectoryUserId, RoleId, SpaceId};
use crate::domain::{limits, permission};
use crate::service::addresses;
use crate::service::changes::Changes;
use crate::service::space_ref::CurrentSpace;
use crate::store::records::{directory, members};
use crate::store::{At, Key, PageRequest, Pointer, decode};

/// A filter that needs no reading through.
#[derive(Clone, Debug)]
pub enum Lookup {
    Id(DirectoryUserId),
    UserName(String),
    ExternalId(String),
}

/// One page, and how many match in all.
#[derive(Debug)]
pub struct Found {
    pub users: Vec<DirectoryUser>,
    pub total: usize,
}

async fn enter(cx: &Context) -> Result<(Reader, SpaceId)> {
    let (reader, current) = cx.enter(&organization(cx)?).await?;
    current.access.require(permission::DIRECTORY_SYNC).map(|()| (reader, current.space.id))
}

pub async fn look_up(cx: &Context, lookup: &Lookup) -> Result<Vec<DirectoryUser>> {
    let (reader, id) = enter(cx).await?;
    let table = reader.table();
    let keys: Vec<Key> = match lookup {
        Lookup::Id(user) => vec![directory::user(id, *user).key],
        Lookup::UserName(name) => table
            .get(directory::by_user_name(id, name))
            .await?
            .map(|it| it.to)
            .into_iter()
            .collect(),
        Lookup::ExternalId(text) => {
            let ranges = [directory::by_external_id(id, text)];
            table
                .page(&ranges, &PageRequest::first(100), |_, _: &Pointer| true)
                .await?
                .map(|it| it.to)
                .items
        }
    };
    let mut found = table.items(&keys).await?;
    keys.iter().filter_map(|key| found.remove(key)).map(decode).collect()
}

/// SCIM pages by offset, so this reads through from the start, as far as one request may.
pub async fn read_through(
    cx: &Context,
    skip: usize,
    count: usize,
    filter: Option<&(dyn Fn(&DirectoryUser) -> bool + Sync)>,
) -> Result<Found> {
    let (mut reader, id) = enter(cx).await?;
    let all = reader.tenant(id).await?.map_or(0, |tenant| tenant.directory_users as usize);
    let to_read = if filter.is_some() {
        all
    } else if skip >= all {
        0
    } else {
        all.min(skip + count)
    };
    if to_read > limits::DIRECTORY_ROWS {
        let detail = format!(
            "That would read over {} users. Filter by `userName eq` or `externalId eq`.",
            limits::DIRECTORY_ROWS
        );
        return Err(Error::new(Code::TooLarge, detail));
    }
    let (mut users, mut matching, mut read, mut after) = (Vec::new(), 0, 0, None);
    while read < to_read {
        let slice = reader
            .table()
            .slice(&directory::users(id), after.as_deref(), (to_read - read).min(500))
            .await?;
        for item in slice.items {
            let user: DirectoryUser = decode(item)?;
            read += 1;
            if filter.is_none_or(|keeps| keeps(&user)) {
                users.extend(Some(user).filter(|_| (skip..skip + count).contains(&matching)));
                matching += 1;
            }
        }
        let Some(last) = slice.last else { break };
        after = Some(last);
    }
    Ok(Found { users, total: if filter.is_some() { matching } else { all } })
}

/// They become a member now if an account has proved their email, and otherwise when one does.
pub async fn create(cx: &Context, description: &Description) -> Result<DirectoryUser> {
    let at = organization(cx)?;
    let mut changes = cx.changes_in(&at);
    make_way_for(&mut changes, description).await?;
    let user = changes.create(
        0,
        |id| name_keys(id, description),
        |mut tx, current| async move {
            current.access.require(permission::DIRECTORY_SYNC)?;
            let role = may_create(&mut tx, &current, description).await?;
            tx.tenant.directory_users += 1;
            let user = DirectoryUser {
                id: DirectoryUserId(id::fresh()),
                organization: current.space.id,
                description: description.clone(),
                account: None,
                role,
                groups: [].into(),
                written_by: current.access.who,
                created_at: tx.now,
                updated_at: tx.now,
            };
            let user = store(&mut tx, &current, None, user).await?;
            tx.done(user)
        },
    );
    catch_up(cx, user.await?).await
}

/// Returns the role that a new user would get.
async fn may_create(tx: &mut Tx, current: &CurrentSpace, new: &Description) -> Result<RoleId> {
    let role = seats::default_role(tx, current).await?;
    if new.active {
        tx.require_allowed_address(new.email.as_ref()).await?;
    }
    tx.tenant.takes_members()?;
    if tx.tenant.directory_users >= limits::MEMBERS_PER_TENANT {
        return Err(Error::limit_reached(limits::MEMBERS_PER_TENANT, "directory users"));
    }
    match tx.unit.get(directory::by_user_name(current.space.id, new.user_name.as_str())).await? {
        Some(_) => Err(taken()),
        None => Ok(role),
    }
}

fn taken() -> Error {
    Error::new(Code::NameTaken, "Another user has that userName or email.")
}

/// Entra keeps a leaver, renamed and inactive, and makes a new user if they are hired again. The
/// leaver then gives up their address and their membership, so that the new user starts clean.
async fn make_way_for(changes: &mut Changes<'_>, new: &Description) -> Result<()> {
    let Some(email) = &new.email else { return Ok(()) };
    changes
        .change(
            |id| name_keys(id, new),
            |mut tx, current| async move {
                current.access.require(permission::DIRECTORY_SYNC)?;
                let id = current.space.id;
                let leaver = tx.deactivated_user(id, directory::by_email(id, email)).await?;
                if let Some(old) =
                    leaver.filter(|it| !it.description.user_name.matches(&new.user_name))
                {
                    may_create(&mut tx, &current, new).await?;
                    let description = old.description.without_addresses();
                    let user = DirectoryUser { description, account: None, ..old.clone() };
                    let otherwise = draft(&old, Action::DirectoryUserUpdated)
                        .change(describe(&old), describe(&user));
                    tx.unit.put(&user)?;
                    seats::remove(&mut tx, &current, old, otherwise).await?;
                }
                tx.done(())
            },
        )
        .await
}

/// `edit` may run many times, on the user as they then are.
pub async fn update(
    cx: &Context,
    id: DirectoryUserId,
    edit: &(dyn Fn(&DirectoryUser) -> Result<Description> + Sync),
) -> Result<DirectoryUser> {
    let at = organization(cx)?;
    let mut changes = cx.changes_in(&at);
    let user = changes.change(
        |space| vec![directory::user(space, id).key],
        |mut tx, current| async move {
            let before = find(&mut tx, &current, id).await?;
            let user = store(
                &mut tx,
                &current,
                Some(&before),
                DirectoryUser { description: edit(&before)?, ..before.clone() },
            )
            .await?;
            tx.done(user)
        },
    );
    catch_up(cx, user.await?).await
}

/// Removes the member too.
pub async fn delete(cx: &Context, id: DirectoryUserId) -> Result<()> {
    let also = |space| vec![directory::user(space, id).key];
    cx.changes_in(&organization(cx)?)
        .change(also, |mut tx, current| async move {
            let user = find(&mut tx, &current, id).await?;
            tx.unit.delete(&user)?;
            tx.tenant.directory_users = tx.tenant.directory_users.saturating_sub(1);
            let draft = draft(&user, Action::DirectoryUserDeleted);
            seats::remove(&mut tx, &current, user, draft).await?;
            tx.done(())
        })
        .await
}

async fn find(tx: &mut Tx, current: &CurrentSpace, id: DirectoryUserId) -> Result<DirectoryUser> {
    current.access.require(permission::DIRECTORY_SYNC)?;
    tx.unit
        .get(directory::user(current.space.id, id))
        .await?
        .ok_or_else(|| Error::not_found("user"))
}

/// The pointers that keep a user's name and address to them.
fn names(organization: SpaceId, user: &Description) -> Vec<At<Pointer>> {
    let by_email = user.email.as_ref().map(|email| directory::by_email(organization, email));
    let by_name = directory::by_user_name(organization, user.user_name.as_str());
    by_email.into_iter().chain([by_name]).collect()
}

fn name_keys(organization: SpaceId, user: &Description) -> Vec<Key> {
    names(organization, user).into_iter().map(|at| at.key).collect()
}

async fn store(
    tx: &mut Tx,
    current: &CurrentSpace,
    before: Option<&DirectoryUser>,
    mut user: DirectoryUser,
) -> Result<DirectoryUser> {
    let (id, description) = (current.space.id, &user.description);
    let seat = user.account.map(|account| members::seat(id, account).key);
    tx.unit.load(name_keys(id, description).into_iter().chain(seat)).await?;
    for name in names(id, description) {
        if tx.unit.get(name).await?.is_some_and(|holder| holder.id != user.id.0) {
            return Err(taken());
        }
    }
    user.written_by = current.access.who;
    let of_the_member = seats::follow(tx, current, before, &mut user).await?;
    if before != Some(&user) || !tx.effects.is_empty() {
        user.updated_at = tx.now;
        tx.unit.put(&user)?;
        let action = if before.is_some() {
            Action::DirectoryUserUpdated
        } else {
            Action::DirectoryUserCreated
        };
        let of_the_user = draft(&user, action).change(before.map(describe).into(), describe(&user));
        tx.record(of_the_member.unwrap_or(of_the_user))?;
    }
    Ok(user)
}

/// An account made while the user was being stored saw no user, and the user saw no account.
async fn catch_up(cx: &Context, user: DirectoryUser) -> Result<DirectoryUser> {
    if user.account.is_none()
        && let Some(email) = &user.description.email
    {
        for account in
            addresses::with_verified_email(&cx.app.table, email).await?.into_iter().take(1)
        {
            refusal(claims::claim(&cx.app, user.organization, user.id, account).await)?.ok();
        }
    }
    Ok(user)
}

pub(super) fn draft(user: &DirectoryUser, action: Action) -> Draft {
    let subject =
        Subject { account: user.account, ..Subject::address(user.description.email.as_ref()) };
    Draft::new(user.organization, action, "directory_user", user.id)
        .about(subject)
        .detail("member_user_id", user.account)
}

fn describe(user: &DirectoryUser) -> Value {
    json!({ "active": user.description.active, "linked": user.account.is_some() })
}
