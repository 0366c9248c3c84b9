//! Finding and listing a directory's users.

use super::caller::organization;
use crate::commit::{Context, Reader};
use crate::domain::directory::DirectoryUser;
use crate::domain::error::{Code, Error, Result};
use crate::domain::id::{DirectoryUserId, SpaceId};
use crate::domain::{limits, permission};
use crate::store::records::directory;
use crate::store::{Key, PageRequest, Pointer, decode};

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
