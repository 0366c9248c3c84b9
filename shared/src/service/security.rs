//! An organization's security policy.

use serde_json::json;

use super::domains;
use super::space_ref::SpaceRef;
use crate::commit::{Caller, Context};
use crate::domain::action::Action;
use crate::domain::audit::Draft;
use crate::domain::error::{Code, Error, Result};
use crate::domain::permission;
use crate::domain::security::{MfaPolicy, Security};

pub async fn get(cx: &Context, at: &SpaceRef) -> Result<Security> {
    let (mut reader, current) = cx.enter(at).await?;
    current.access.require_view()?;
    Ok(reader.tenant(current.space.id).await?.map(|tenant| tenant.security).unwrap_or_default())
}

/// None leaves a part as it is.
pub async fn set(
    cx: &Context,
    at: &SpaceRef,
    mfa: Option<MfaPolicy>,
    confine_to_domains: Option<bool>,
) -> Result<Security> {
    cx.change(at, |mut tx, current| async move {
        current.access.require(permission::SECURITY_MANAGE)?;
        let before = tx.tenant.security;
        let after = Security {
            mfa: mfa.unwrap_or(before.mfa),
            confine_to_domains: confine_to_domains.unwrap_or(before.confine_to_domains),
        };
        if after.mfa != before.mfa {
            current.access.require_throughout(permission::SECURITY_MANAGE)?;
        }
        // Whoever turns it on has shown that somebody can still get in to turn it off.
        let has_second_factor =
            matches!(&cx.caller, Caller::Person(person) if person.second_factor);
        if after.mfa != before.mfa && after.mfa != MfaPolicy::Off && !has_second_factor {
            return Err(Error::new(
                Code::MfaRequired,
                "That policy could lock you out. Sign in with a second factor first.",
            ));
        }
        if after.confine_to_domains
            && !before.confine_to_domains
            && domains::verified(&tx.table(), current.space.id).await?.is_empty()
        {
            return Err(Error::invalid("confine_to_domains", "needs a verified domain first"));
        }
        if after.mfa != before.mfa && !has_second_factor && matches!(cx.caller, Caller::Person(_)) {
            return Err(Error::new(
                Code::MfaRequired,
                "Sign in with a second factor to turn the policy off.",
            ));
        }
        if after != before {
            tx.tenant.security = after;
            let draft = Draft::new(
                current.space.id,
                Action::SecurityUpdated,
                "organization",
                current.space.id,
            );
            tx.record(draft.named(&current.space.name).change(json!(before), json!(after)))?;
        }
        tx.done(after)
    })
    .await
}
