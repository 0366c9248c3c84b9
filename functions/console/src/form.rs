//! A form that a signed-in person has sent, with its CSRF token checked.

use std::fmt::Display;
use std::str::FromStr;

use askama::Template;
use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Redirect, Response};
use muster_shared::domain::error::{Code, Error, Result, each, field, unless_blank};
use muster_shared::domain::secret::Digest;
use muster_shared::http::{Answer, Api, HttpError};

use crate::shell::{Notice, Shell, page};
use crate::visitor::{Visitor, signed_out, with_query};

pub struct Form {
    pub visitor: Visitor,
    fields: Vec<(String, String)>,
    /// An uploaded file, as it was saved.
    pub file: Option<Bytes>,
}

impl FromRequest<Api> for Form {
    type Rejection = HttpError;

    async fn from_request(request: Request, api: &Api) -> Answer<Self> {
        let (mut parts, body) = request.into_parts();
        let mut form = Self {
            visitor: Visitor::from_request_parts(&mut parts, api).await?,
            fields: Vec::new(),
            file: None,
        };
        form.visitor.session.as_ref().ok_or_else(signed_out)?;
        let boundary = parts
            .headers
            .get(CONTENT_TYPE)
            .and_then(|kind| multer::parse_boundary(kind.to_str().ok()?).ok());
        let body = Bytes::from_request(Request::from_parts(parts, body), api)
            .await
            .map_err(Error::internal)?;
        match boundary {
            Some(boundary) => form.read_parts(body, boundary).await.map_err(|_| {
                Error::new(Code::BadRequest, "The upload was cut short. Try again.")
            })?,
            None => form.fields = url::form_urlencoded::parse(&body).into_owned().collect(),
        }
        // Both CSRF tokens are hashed, because digests compare in constant time.
        if Digest::of(&[form.text("csrf").as_bytes()])
            != Digest::of(&[form.visitor.csrf().as_str().as_bytes()])
        {
            return Err(Error::forbidden(
                "The form is from another site or an earlier sign-in. Reload the page, and try again.",
            ).into());
        }
        Ok(form)
    }
}

#[derive(Template)]
#[template(path = "confirm.html")]
struct Confirmation<'a> {
    shell: Shell,
    question: &'a str,
    consequence: &'a str,
    button: &'a str,
    path: &'a str,
    fields: &'a [(String, String)],
}

impl Form {
    async fn read_parts(&mut self, body: Bytes, boundary: String) -> multer::Result<()> {
        let mut parts =
            multer::Multipart::new(futures_util::stream::iter([Ok::<_, Error>(body)]), boundary);
        while let Some(part) = parts.next_field().await? {
            match part.name().unwrap_or_default().to_owned() {
                _ if part.file_name().is_some() => {
                    self.file = Some(part.bytes().await?).filter(|bytes| !bytes.is_empty())
                }
                name => self.fields.push((name, part.text().await?)),
            }
        }
        Ok(())
    }

    pub fn text(&self, name: &str) -> &str {
        self.fields.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    pub fn texts(&self, name: &str) -> Vec<String> {
        self.fields
            .iter()
            .filter(|(key, value)| key == name && !value.is_empty())
            .map(|(_, value)| value.clone())
            .collect()
    }

    pub fn get<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T> {
        field(name, self.text(name))
    }

    pub fn optional<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        unless_blank(name, Some(self.text(name)))
    }

    pub fn all<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Vec<T>> {
        each(name, &self.texts(name))
    }

    /// Which of the page's buttons was pressed.
    pub fn action(&self) -> &str {
        self.text("do")
    }

    pub fn unknown_action() -> Error {
        Error::new(Code::BadRequest, "This page has no such action. Reload it.")
    }

    pub fn is_confirmed(&self) -> bool {
        !self.text("confirmed").is_empty()
    }

    /// A confirmation page, which sends this form again if the person agrees.
    pub fn confirm(&self, question: &str, consequence: &str, button: &str) -> Answer<Response> {
        page(&Confirmation {
            shell: Shell::bare(&self.visitor.console),
            question,
            consequence,
            button,
            path: &self.visitor.path,
            fields: &self.fields,
        })
    }

    /// Redirects back to the form's page, which shows a notice of what was done.
    pub fn done(&self, notice: Notice) -> Answer<Response> {
        done_at(&self.visitor.path, notice)
    }
}

pub fn done_at(path: &str, notice: Notice) -> Answer<Response> {
    Ok(Redirect::to(&with_query(path, &[("done", notice.key())])).into_response())
}
