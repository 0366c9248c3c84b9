//! Reads a CSV file into rows to invite.

use super::issue::Offer;
use crate::commit::Context;
use crate::domain::error::{Error, Result, field, optional};
use crate::domain::permission;
use crate::domain::sheet::{self, Line};
use crate::service::space_ref::SpaceRef;

/// The people in a file, each with `usual` adapted to them, or with what is wrong with their line.
pub async fn read_file(
    cx: &Context,
    at: &SpaceRef,
    bytes: &[u8],
    charset: Option<&str>,
    usual: &Offer,
) -> Result<Vec<(Line, Result<Offer>)>> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require(permission::MEMBERS_INVITE)?;
    reader.load_all_roles(current.space.id).await?;
    let is_role = |cell: &str| {
        cell.parse().is_ok_and(|role| reader.roles.find(current.space.id.tenant(), &role).is_some())
    };
    let offer = |line: &Line| {
        if let Some(problem) = line.problem {
            return Err(Error::invalid("email", problem));
        }
        let role = optional("role", line.role.as_deref())?;
        Ok(Offer {
            email: Some(field("email", &line.email)?),
            space_role: Some(role.or_else(|| usual.space_role.clone().flatten())),
            message: optional("message", line.message.as_deref())?
                .or_else(|| usual.message.clone()),
            ..usual.clone()
        })
    };
    Ok(sheet::read_people(bytes, charset, is_role)?
        .into_iter()
        .map(|line| (line.clone(), offer(&line)))
        .collect())
}
