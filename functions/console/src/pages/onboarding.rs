//! `/onboarding`: from a mailed link or a typed code to being in. Opening it changes nothing.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};
use muster_shared::domain::error::{Code, Error, Result, field};
use muster_shared::http::Answer;
use muster_shared::service::invitations::{self, Locator, Validation};

use crate::form::{Form, done_at};
use crate::shell::{Notice, Shell, link, page};
use crate::visitor::Visitor;

#[derive(Template)]
#[template(path = "onboarding.html")]
struct Onboarding {
    shell: Shell,
    /// The parameter that names the invitation, and its value.
    secret: Option<(&'static str, String)>,
    found: Option<Validation>,
    /// Why the invitation cannot be accepted: a heading, and what to do next.
    obstacle: Option<(&'static str, String)>,
    needs_another_account: bool,
    sign_in_url: String,
}

fn secret<'a>(given: impl Fn(&str) -> &'a str) -> Option<(&'static str, String)> {
    ["token", "code", "id"]
        .into_iter()
        .map(|name| (name, given(name).to_owned()))
        .find(|(_, value)| !value.is_empty())
}

fn locator((name, value): &(&str, String)) -> Result<Locator> {
    Ok(match *name {
        "token" => Locator::Token(value.clone()),
        "code" => Locator::Code(value.clone()),
        _ => Locator::Id(field("id", value)?),
    })
}

fn explain(problem: &Error, inviter: &str) -> (&'static str, String) {
    match problem.code {
        Code::InvitationExpired => {
            ("This invitation has expired", format!("Ask {inviter} to resend it."))
        }
        Code::InvitationRevoked => (
            "This invitation was withdrawn or declined",
            format!("If you still want to join, ask {inviter} for a new one."),
        ),
        Code::InvitationUsedUp => (
            "This invitation has been used",
            format!("If that was you, you are in already. If not, ask {inviter} for a new one."),
        ),
        Code::WrongAccount => ("This invitation is for another account", problem.detail.clone()),
        Code::EmailUnverified => ("Your address is not verified yet", problem.detail.clone()),
        _ => ("This invitation no longer works", problem.detail.clone()),
    }
}

pub async fn show(visitor: Visitor) -> Answer<Response> {
    let (shell, secret) = (Shell::of(&visitor).await?, secret(|name| visitor.asked(name)));
    let found = match &secret {
        Some(secret) => invitations::validate(&visitor.cx, &locator(secret)?).await?,
        None => None,
    };
    let problem = found.as_ref().and_then(|Validation { view, proof, problem }| {
        problem
            .clone()
            .or_else(|| view.invitation.require_mailbox(shell.me.as_ref()?, *proof).err())
    });
    let inviter = found
        .as_ref()
        .and_then(|found| found.view.invitation.issue.by_name.as_deref())
        .unwrap_or("whoever invited you");
    let obstacle = problem.as_ref().map(|problem| explain(problem, inviter));
    let needs_another_account = problem
        .is_some_and(|problem| matches!(problem.code, Code::WrongAccount | Code::EmailUnverified));
    page(&Onboarding {
        shell,
        secret,
        found,
        obstacle,
        needs_another_account,
        sign_in_url: visitor.sign_in_url(),
    })
}

pub async fn act(form: Form) -> Answer<Response> {
    let (cx, locator) = (
        &form.visitor.cx,
        locator(&secret(|name| form.text(name)).ok_or_else(Form::unknown_action)?)?,
    );
    match form.action() {
        "accept" => {
            let view = invitations::accept(cx, &locator).await?.view;
            match &form.visitor.console.brand.product_url {
                Some(url) => Ok(Redirect::to(url.as_str()).into_response()),
                None => done_at(
                    &link(view.targets.first().map_or(&view.root, |target| &target.space)),
                    Notice::Joined,
                ),
            }
        }
        "decline" => {
            invitations::decline(cx, &locator).await?;
            done_at("/console", Notice::Declined)
        }
        _ => Err(Form::unknown_action().into()),
    }
}
