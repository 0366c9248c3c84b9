//! Sends invitation and welcome mail, and records what became of it.

mod letters;
mod ses;

use std::sync::Arc;

use muster_shared::aws::Aws;
use muster_shared::brand::Brand;
use muster_shared::commit::App;
use muster_shared::domain::error::{Error, Result};
use muster_shared::domain::id::{AccountId, SpaceId};
use muster_shared::domain::invitation::DeliveryStatus;
use muster_shared::domain::job::Job;
use muster_shared::service::invitations::mail::{self, Issuing};
use muster_shared::settings::{BadSetting, Settings};
use serde_json::Value;

use self::ses::{Refusal, Ses};
use crate::queue::Outcome;

/// SES hands this tag back with each delivery, bounce and complaint.
const TAG: &str = "muster-invitation";

#[derive(Debug)]
pub(crate) struct Mailer {
    /// None if the deployment has no sender address.
    ses: Option<Ses>,
    brand: Brand,
    link_base: String,
}

impl Mailer {
    pub fn new(settings: &Settings, aws: &Aws) -> Result<Self, BadSetting> {
        const LINK_BASE: &str = "MUSTER_LINK_BASE_URL";
        let brand = Brand::new(settings)?;
        let link_base = settings
            .base_url(LINK_BASE)?
            .or(settings.base_url("MUSTER_PUBLIC_URL")?)
            .ok_or_else(|| BadSetting::new(LINK_BASE, "is missing"))?;
        Ok(Self { ses: Ses::new(settings, aws, &brand.name)?, brand, link_base })
    }

    pub async fn invite(&self, app: &Arc<App>, job: &Job, issuing: Issuing) -> Result<Outcome> {
        let Some(ses) = &self.ses else {
            let why = "No mail was sent: this deployment has no sender address. Share the link or the code.";
            return mail::report(app, issuing, DeliveryStatus::NotSent, Some(why), None)
                .await
                .map(|()| Outcome::Done);
        };
        let Some((view, token)) = mail::prepare(app, issuing).await? else {
            return Ok(Outcome::Done);
        };
        let Some(to) = &view.invitation.terms.email else { return Ok(Outcome::Done) };
        let link = format!("{}/onboarding?token={}", self.link_base, token.reveal());
        let tag = format!("{}_{}_{}", issuing.tenant, issuing.invitation, issuing.issue);
        let Err(refusal) =
            ses.send(to, &letters::invitation(&self.brand, &view, &link)?, Some((TAG, &tag))).await
        else {
            return mail::report(app, issuing, DeliveryStatus::Sent, None, None)
                .await
                .map(|()| Outcome::Done);
        };
        let outcome = outcome_of_refusal(app, job, &refusal);
        let status = if matches!(outcome, Ok(Outcome::Abandoned)) {
            DeliveryStatus::Failed
        } else {
            DeliveryStatus::Queued
        };
        // If SES's answer was lost, the mail may have gone out, and its link must go on working.
        let unsent = (!matches!(refusal, Refusal::Unknown(_))).then(|| token.digest());
        mail::report(app, issuing, status, Some(refusal.explanation()), unsent.as_ref()).await?;
        outcome
    }

    pub async fn welcome(
        &self,
        app: &Arc<App>,
        job: &Job,
        account: AccountId,
        spaces: &[SpaceId],
    ) -> Result<Outcome> {
        let Some(ses) = &self.ses else { return Ok(Outcome::Done) };
        let Some(welcome) = mail::welcome(app, account, spaces).await? else {
            return Ok(Outcome::Done);
        };
        let Some(to) = &welcome.profile.email else { return Ok(Outcome::Done) };
        let link =
            self.brand.product_url.as_ref().map_or(self.link_base.as_str(), |url| url.as_str());
        match ses.send(to, &letters::welcome(&self.brand, &welcome, link)?, None).await {
            Ok(()) => Ok(Outcome::Done),
            Err(refusal) => outcome_of_refusal(app, job, &refusal),
        }
    }
}

/// What becomes of a job whose mail was refused. A failing service is tried for a day.
fn outcome_of_refusal(app: &App, job: &Job, refusal: &Refusal) -> Result<Outcome> {
    match refusal {
        Refusal::OverRate => Ok(Outcome::Throttled { seconds: 1 }),
        Refusal::OverQuota => Ok(Outcome::Throttled { seconds: 900 }),
        Refusal::Unknown(cause) if app.clock.now() < job.created_at.plus_days(1) => {
            Err(Error::unavailable("SES", cause))
        }
        Refusal::Unknown(_) | Refusal::Final(_) => {
            tracing::error!(job = %job.id, why = refusal.explanation(), "a mail cannot be sent");
            Ok(Outcome::Abandoned)
        }
    }
}

/// Updates an invitation's delivery status from the `detail` of an SES event. Events about other
/// mail are ignored.
pub(crate) async fn note_event(app: &Arc<App>, detail: &Value) -> Result<()> {
    let issuing = || {
        let mut parts = detail["mail"]["tags"][TAG][0].as_str()?.split('_');
        Some(Issuing::from((
            parts.next()?.parse().ok()?,
            parts.next()?.parse().ok()?,
            parts.next()?.parse().ok()?,
        )))
    };
    let (status, why) = match detail["eventType"].as_str() {
        Some("Delivery") => (DeliveryStatus::Delivered, None),
        Some("Bounce") if detail["bounce"]["bounceType"] == "Permanent" => (
            DeliveryStatus::Bounced,
            Some("The address does not take mail. Check it, and invite the right one."),
        ),
        Some("Bounce") => (
            DeliveryStatus::Bounced,
            Some("The recipient's server did not take the mail. Resend it later."),
        ),
        Some("Complaint") => (
            DeliveryStatus::Complained,
            Some("The recipient marked the mail as spam. Do not resend it."),
        ),
        Some("Reject") => {
            (DeliveryStatus::Bounced, Some("SES took the mail and then rejected its content."))
        }
        _ => return Ok(()),
    };
    match issuing() {
        Some(issuing) => mail::report(app, issuing, status, why, None).await,
        None => Ok(()),
    }
}
