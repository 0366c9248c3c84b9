//! "May this person do this here?", answered by the function that Muster's own routes use.

use super::space_ref::SpaceRef;
use crate::commit::{Context, Reader, access_keys};
use crate::domain::access::{Access, Verdict};
use crate::domain::error::{Error, Result, refusal};
use crate::domain::id::{AccountId, Principal, SpaceId};
use crate::domain::permission;
use crate::domain::security::MfaPolicy;
use crate::domain::space::{Kind, Space, SpaceName};
use crate::store::records::tenants;

/// An id that cannot be parsed is None, and names nobody and nothing.
#[derive(Clone, Debug)]
pub struct Question {
    pub subject: Option<AccountId>,
    pub permission: String,
    pub kind: Kind,
    pub resource: Option<SpaceName>,
    /// Whether the subject has shown a second factor, if whoever asks about them says.
    pub second_factor: Option<bool>,
}

/// Answers in order, from one round trip unless a slug, a group or a custom role needs another.
/// A question that the caller may not ask gets an error of its own. None means that the catalogue
/// has no such permission.
pub async fn evaluate(
    cx: &Context,
    questions: &[Question],
) -> Result<Vec<Result<Option<Verdict>>>> {
    let mut reader = Reader::new(cx);
    let me = reader.me()?;
    let slug_key = |question: &Question| match &question.resource {
        Some(SpaceName::Slug(slug)) => Some(tenants::by_slug(question.kind, slug).key),
        _ => None,
    };
    reader.unit.load(Vec::from_iter(questions.iter().filter_map(slug_key))).await?;
    let (mut spaces, mut keys) = (Vec::new(), Vec::new());
    for question in questions {
        let space = match &question.resource {
            Some(name) => reader.space_id(question.kind, name).await?,
            None => None,
        };
        keys.extend(
            question
                .subject
                .zip(space)
                .into_iter()
                .flat_map(|(id, space)| access_keys(Principal::Person { id }, space)),
        );
        spaces.push(space);
    }
    reader.identify(keys).await?;

    let (mut answers, mut active_in) = (Vec::new(), None);
    for (question, space) in questions.iter().zip(spaces) {
        let answer = refusal(answer(&mut reader, question, space).await)?;
        let own = me.account().is_none() || me.account() == question.subject;
        if own && matches!(&answer, Ok(Some(verdict)) if verdict.allows() || me.account().is_none())
        {
            active_in = space;
        }
        answers.push(answer);
    }
    if let Some(space) = active_in {
        reader.note_last_active(space).await;
    }
    Ok(answers)
}

async fn answer(
    reader: &mut Reader,
    question: &Question,
    space: Option<SpaceId>,
) -> Result<Option<Verdict>> {
    may_ask(reader, question, space).await?;
    let Some(permission) = reader.roles.catalogue().find(&question.permission).cloned() else {
        return Ok(None);
    };
    let Some((subject, space)) = question.subject.zip(space) else {
        return Ok(Some(Verdict::Outside));
    };
    Ok(Some(match reader.space(space).await?.filter(|space| space.kind == question.kind) {
        Some(space) => {
            let policy = if question.second_factor == Some(false) {
                reader.mfa_policy(space.id).await?
            } else {
                MfaPolicy::Off
            };
            reader
                .access_of(subject, &space)
                .await?
                .without_second_factor(policy)
                .decide(permission.as_str())
        }
        None => Verdict::Outside,
    }))
}

/// A user asks about themselves, a key about its space, the operator about any tenant.
async fn may_ask(reader: &mut Reader, question: &Question, space: Option<SpaceId>) -> Result<()> {
    let home = match reader.me()? {
        Principal::Person { id } if question.subject == Some(id) || reader.cx.is_operator() => {
            return Ok(());
        }
        Principal::Person { .. } => {
            return Err(Error::forbidden(
                "You may ask only about yourself. To ask about others, use an API key.",
            ));
        }
        Principal::Key { space, .. } => space,
    };
    let foreign = || {
        Error::forbidden(
            "A key may ask only about its own space and, for an organization's, its workspaces.",
        )
    };
    let asked =
        space.filter(|space| *space == home || space.tenant() == home).ok_or_else(foreign)?;
    let space = match reader.space(asked).await? {
        Some(space) => space,
        None => reader.space(home).await?.ok_or_else(foreign)?,
    };
    let access = reader.my_access(&space).await?;
    if access.is_active() { access.require(permission::ACCESS_CHECK) } else { Err(foreign()) }
}

/// A space, and what the caller holds in it.
pub async fn abilities(cx: &Context, at: &SpaceRef) -> Result<(Space, Access)> {
    let (_, current) = cx.enter(at).await?;
    Ok((current.space, current.access))
}

/// Confirms the caller, for routes that need nothing else of them.
pub async fn signed_in(cx: &Context) -> Result<()> {
    Reader::new(cx).identify([]).await.map(drop)
}
