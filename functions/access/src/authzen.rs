//! Permission checks, by the OpenID AuthZEN Authorization API 1.0.

use axum::Json;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::request::Parts;
use muster_shared::commit::Context;
use muster_shared::domain::access::Verdict;
use muster_shared::domain::error::{Code, Error, Result, field};
use muster_shared::domain::id::{GroupId, RoleId, SpaceId};
use muster_shared::domain::limits;
use muster_shared::domain::text::Name;
use muster_shared::http::{Answer, Api, Problem, from_value, parse_json};
use muster_shared::service::checks::{self, Question};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Debug, Deserialize, ToSchema)]
pub struct Entity {
    /// `user` for a subject; `organization` or `workspace` for a resource.
    #[serde(rename = "type")]
    kind: String,
    /// An account's id; a space's id or slug.
    id: String,
    /// For a subject, `amr` or `mfa` from their token. Given, an organization's MFA policy applies to the check.
    #[schema(value_type = Option<Object>)]
    properties: Option<serde_json::Map<String, serde_json::Value>>,
}

#[derive(Clone, Debug, Deserialize, ToSchema)]
pub struct Action {
    /// A permission from the catalogue.
    #[schema(example = "org.members.invite")]
    name: String,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
pub struct Evaluation {
    subject: Option<Entity>,
    action: Option<Action>,
    resource: Option<Entity>,
}

/// `subject`, `action` and `resource` are the defaults for each of `evaluations`.
#[derive(Debug, Deserialize, ToSchema)]
pub struct Evaluations {
    subject: Option<Entity>,
    action: Option<Action>,
    resource: Option<Entity>,
    #[schema(max_items = 100)]
    evaluations: Option<Vec<Evaluation>>,
    options: Option<Options>,
}

#[derive(Debug, Deserialize, ToSchema)]
pub struct Options {
    /// `execute_all` (the default), `deny_on_first_deny` or `permit_on_first_permit`.
    evaluations_semantic: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Decision {
    decision: bool,
    context: Why,
}

#[derive(Debug, Default, Serialize, ToSchema)]
pub struct Why {
    /// `role`, `group` or `override`; else `not_granted`, `suspended`, `mfa_required`, `not_a_member`, `unknown_permission` or `error`.
    reason: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    role: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    role_id: Option<RoleId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    group: Option<Name>,
    #[serde(skip_serializing_if = "Option::is_none")]
    group_id: Option<GroupId>,
    /// The space whose membership or group carries the role.
    #[serde(skip_serializing_if = "Option::is_none")]
    granted_in: Option<SpaceId>,
    /// For one of many evaluations that could not be made.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Failure>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Failure {
    status: u16,
    message: String,
}

/// A request without `evaluations` is answered as a single one.
#[derive(Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub enum Decisions {
    Many { evaluations: Vec<Decision> },
    One(Decision),
}

impl Evaluation {
    fn question(self, api: &Api, defaults: &Self) -> Result<Question> {
        let missing = |name| Error::invalid(name, "is required");
        let subject = self
            .subject
            .as_ref()
            .or(defaults.subject.as_ref())
            .ok_or_else(|| missing("subject"))?;
        let resource = self
            .resource
            .as_ref()
            .or(defaults.resource.as_ref())
            .ok_or_else(|| missing("resource"))?;
        let action =
            self.action.or_else(|| defaults.action.clone()).ok_or_else(|| missing("action"))?;
        if !subject.kind.trim().eq_ignore_ascii_case("user") {
            return Err(Error::invalid("subject.type", "must be `user`"));
        }
        let kind = field("resource.type", &resource.kind)?;
        let shown = subject
            .properties
            .as_ref()
            .and_then(|properties| properties.get("mfa").or(properties.get("amr")));
        let second_factor = shown.map(|value| api.verifier.shows_second_factor(value));
        Ok(Question {
            subject: subject.id.parse().ok(),
            permission: action.name,
            kind,
            resource: resource.id.parse().ok(),
            second_factor,
        })
    }
}

impl From<Option<Verdict>> for Decision {
    fn from(verdict: Option<Verdict>) -> Self {
        let because = |reason| Why { reason, ..Why::default() };
        let decision = verdict.as_ref().is_some_and(Verdict::allows);
        let context = match verdict {
            Some(Verdict::ByRole(holding)) => {
                let (group_id, group) = holding.group.unzip();
                let reason = if group.is_some() { "group" } else { "role" };
                let (role, role_id) = (Some(holding.role.name.clone()), Some(holding.role.id));
                Why {
                    reason,
                    role,
                    role_id,
                    group,
                    group_id,
                    granted_in: Some(holding.from),
                    error: None,
                }
            }
            Some(Verdict::ByOverride | Verdict::DeniedByOverride) => because("override"),
            Some(Verdict::ByScope) => because("scope"),
            Some(Verdict::NotHeld) => because("not_granted"),
            Some(Verdict::Suspended) => because("suspended"),
            Some(Verdict::NeedsSecondFactor) => because("mfa_required"),
            Some(Verdict::Outside) => because("not_a_member"),
            None => because("unknown_permission"),
        };
        Self { decision, context }
    }
}

impl From<Error> for Decision {
    fn from(error: Error) -> Self {
        let Problem { status, detail: message, .. } = as_specified(error).into();
        Self {
            decision: false,
            context: Why {
                reason: "error",
                error: Some(Failure { status, message }),
                ..Why::default()
            },
        }
    }
}

/// AuthZEN has 400 for every fault in a request, and no 422.
fn as_specified(error: Error) -> Error {
    if error.code == Code::InvalidValue { Error { code: Code::BadRequest, ..error } } else { error }
}

fn read<T: DeserializeOwned>(body: &Bytes) -> Result<T> {
    from_value(parse_json(body)?).map_err(as_specified)
}

async fn decide_one(api: &Api, cx: &Context, evaluation: Evaluation) -> Result<Decision> {
    let question = evaluation.question(api, &Evaluation::default()).map_err(as_specified)?;
    let answer = checks::evaluate(cx, &[question])
        .await?
        .pop()
        .ok_or_else(|| Error::internal("no answer"))?;
    answer.map(Decision::from)
}

impl Options {
    /// The decision that ends a batch early, if `evaluations_semantic` names one.
    fn stop_at(self) -> Result<Option<bool>> {
        Ok(match self.evaluations_semantic.as_deref() {
            None | Some("execute_all") => None,
            Some("deny_on_first_deny") => Some(false),
            Some("permit_on_first_permit") => Some(true),
            Some(_) => {
                let problem = "must be execute_all, deny_on_first_deny or permit_on_first_permit";
                return Err(as_specified(Error::invalid("options.evaluations_semantic", problem)));
            }
        })
    }
}

async fn decide_many(
    api: &Api,
    cx: &Context,
    defaults: &Evaluation,
    evaluations: Vec<Evaluation>,
    stop_at: Option<bool>,
) -> Result<Vec<Decision>> {
    if evaluations.len() > limits::EVALUATIONS {
        return Err(Error::new(
            Code::TooLarge,
            format!("Send at most {} evaluations in one request.", limits::EVALUATIONS),
        ));
    }
    let questions = Vec::from_iter(
        evaluations.into_iter().map(|evaluation| evaluation.question(api, defaults)),
    );
    let mut answers = checks::evaluate(cx, &Vec::from_iter(questions.iter().flatten().cloned()))
        .await?
        .into_iter();
    let mut evaluations = Vec::new();
    for question in questions {
        let answer =
            question.and_then(|_| answers.next().ok_or_else(|| Error::internal("no answer"))?);
        let decision = answer.map_or_else(Decision::from, Decision::from);
        let stop = stop_at == Some(decision.decision);
        evaluations.push(decision);
        if stop {
            break;
        }
    }
    Ok(evaluations)
}

/// May this person do this here?
///
/// A user asks about themselves, an API key about its space, the operator about any tenant.
#[utoipa::path(post, path = "/access/v1/evaluation", tag = "Checks", request_body = Evaluation, responses((status = 200, body = Decision)))]
pub async fn evaluate(State(api): State<Api>, cx: Context, body: Bytes) -> Answer<Json<Decision>> {
    Ok(Json(decide_one(&api, &cx, read(&body)?).await?))
}

/// Up to 100 checks in one request
#[utoipa::path(post, path = "/access/v1/evaluations", tag = "Checks", request_body = Evaluations, responses((status = 200, body = Decisions)))]
pub async fn evaluate_many(
    State(api): State<Api>,
    cx: Context,
    body: Bytes,
) -> Answer<Json<Decisions>> {
    let Evaluations { subject, action, resource, evaluations, options } = read(&body)?;
    let defaults = Evaluation { subject, action, resource };
    let stop_at = options.map_or(Ok(None), Options::stop_at)?;
    let Some(evaluations) = evaluations.filter(|list| !list.is_empty()) else {
        return Ok(Json(Decisions::One(decide_one(&api, &cx, defaults).await?)));
    };
    let evaluations = decide_many(&api, &cx, &defaults, evaluations, stop_at).await?;
    Ok(Json(Decisions::Many { evaluations }))
}

#[derive(Debug, Serialize, ToSchema)]
pub struct AuthzenConfiguration {
    policy_decision_point: String,
    access_evaluation_endpoint: String,
    access_evaluations_endpoint: String,
}

/// The AuthZEN discovery document
#[utoipa::path(get, path = "/.well-known/authzen-configuration", tag = "Checks", security(()), responses((status = 200, body = AuthzenConfiguration)))]
pub async fn get_authzen_configuration(
    State(api): State<Api>,
    parts: Parts,
) -> Json<AuthzenConfiguration> {
    let base = api.base_url(&parts);
    Json(AuthzenConfiguration {
        access_evaluation_endpoint: format!("{base}/access/v1/evaluation"),
        access_evaluations_endpoint: format!("{base}/access/v1/evaluations"),
        policy_decision_point: base,
    })
}
