//! What the operator sees and sets of any tenant.

use serde_json::json;

use super::spaces::draft;
use crate::commit::Context;
use crate::domain::action::Action;
use crate::domain::error::{Error, Result};
use crate::domain::space::{Kind, Space, SpaceName};
use crate::domain::tenant::Tenant;
use crate::store::records::tenants;

/// The tenant that the operator names, by id or slug.
pub async fn tenant(cx: &Context, name: &SpaceName) -> Result<(Space, Tenant)> {
    let keys = match *name {
        SpaceName::Id(id) => vec![tenants::head(id).key, tenants::space(id).key],
        SpaceName::Slug(_) => Vec::new(),
    };
    let mut reader = cx.as_operator(keys).await?;
    for kind in [Kind::Organization, Kind::Workspace] {
        if let Some(id) = reader.space_id(kind, name).await?.filter(|id| id.is_root())
            && let Some(found) = reader.space(id).await?.zip(reader.tenant(id).await?)
        {
            return Ok(found);
        }
    }
    Err(Error::not_found("tenant"))
}

/// A limit below the seats in use removes nobody, and admits nobody.
pub async fn set_seat_limit(
    cx: &Context,
    name: &SpaceName,
    limit: Option<u32>,
) -> Result<(Space, Tenant)> {
    let (space, _) = &tenant(cx, name).await?;
    let decided = cx.commit_to(space.id, |mut tx| async move {
        tx.identify([]).await?;
        let before = std::mem::replace(&mut tx.tenant.seat_limit, limit);
        if before != limit {
            let change = draft(space, Action::SeatLimitChanged);
            tx.record(
                change.change(json!({ "seat_limit": before }), json!({ "seat_limit": limit })),
            )?;
        }
        tx.done(())
    });
    Ok((space.clone(), decided.await?.ok_or_else(|| Error::not_found("tenant"))?.tx.tenant))
}
