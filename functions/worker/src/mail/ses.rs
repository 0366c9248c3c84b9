//! Hands a mail to SES, and puts its refusals into words that a deployer can act on.

use aws_sdk_sesv2::Client;
use aws_sdk_sesv2::config::retry::RetryConfig;
use aws_sdk_sesv2::error::{BuildError, ProvideErrorMetadata, SdkError};
use aws_sdk_sesv2::operation::send_email::SendEmailError;
use aws_sdk_sesv2::types::{Body, Content, Destination, EmailContent, Message, MessageTag};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use muster_shared::aws::Aws;
use muster_shared::aws_client;
use muster_shared::domain::email::Email;
use muster_shared::settings::{BadSetting, Settings};

use super::letters::Letter;

#[derive(Debug)]
pub(super) struct Ses {
    client: Client,
    sender: Email,
    from: String,
    configuration_set: Option<String>,
}

#[derive(Debug)]
pub(super) enum Refusal {
    OverRate,
    OverQuota,
    /// No clear answer: the mail may have gone out. The text is for the log.
    Unknown(String),
    Final(&'static str),
}

impl Refusal {
    /// The reason that the inviter is shown. It is never SES's own text, which quotes addresses and
    /// account details.
    pub fn explanation(&self) -> &'static str {
        match self {
            Self::OverRate => "Waiting its turn: the SES account is at its sending rate.",
            Self::OverQuota => {
                "Waiting: the SES account has used its daily quota. Ask AWS to raise it, or to leave the sandbox."
            }
            Self::Unknown(_) => "SES did not answer, or failed. Sending is tried again for a day.",
            Self::Final(why) => why,
        }
    }
}

impl Ses {
    pub fn new(
        settings: &Settings,
        aws: &Aws,
        display_name: &str,
    ) -> Result<Option<Self>, BadSetting> {
        Ok(settings.optional::<Email>("MUSTER_MAIL_FROM")?.map(|sender| Self {
            // SES has no idempotency token, so a retry is the job's to decide, not the SDK's.
            client: aws_client!(aws_sdk_sesv2, aws, "SESV2", RetryConfig::disabled()),
            from: format!("{} <{sender}>", phrase(display_name)),
            sender,
            configuration_set: settings.text("MUSTER_MAIL_CONFIGURATION_SET").map(str::to_owned),
        }))
    }

    pub async fn send(
        &self,
        to: &Email,
        letter: &Letter,
        tag: Option<(&str, &str)>,
    ) -> Result<(), Refusal> {
        let malformed = |error: BuildError| Refusal::Unknown(error.to_string());
        let tags = tag
            .map(|(name, value)| MessageTag::builder().name(name).value(value).build())
            .transpose()
            .map_err(malformed)?;
        let call = (self.client.send_email().from_email_address(&self.from))
            .destination(Destination::builder().to_addresses(to.as_str()).build())
            .content(content(letter).map_err(malformed)?)
            .set_configuration_set_name(self.configuration_set.clone())
            .set_email_tags(tags.map(|tag| vec![tag]));
        call.send().await.map(drop).map_err(|error| self.refusal(&error))
    }

    fn refusal(&self, error: &SdkError<SendEmailError>) -> Refusal {
        const UNVERIFIED_SENDER: &str = "SES has not verified the sender address. Verify it, or its domain, in this AWS region, then resend.";
        let said = error.message().unwrap_or_default().to_lowercase();
        let names_the_sender =
            said.split([' ', ',', '<', '>']).any(|word| word == self.sender.as_str());
        match error.code().unwrap_or_default() {
            "TooManyRequestsException"
            | "LimitExceededException"
            | "Throttling"
            | "ThrottlingException" => {
                if said.contains("daily") {
                    Refusal::OverQuota
                } else {
                    Refusal::OverRate
                }
            }
            "MailFromDomainNotVerifiedException" => Refusal::Final(UNVERIFIED_SENDER),
            "MessageRejected" if said.contains("not verified") && names_the_sender => {
                Refusal::Final(UNVERIFIED_SENDER)
            }
            "MessageRejected" if said.contains("not verified") => Refusal::Final(
                "The SES account is in the sandbox, where it mails verified addresses only. Request production access, then resend.",
            ),
            "MessageRejected" | "BadRequestException" => {
                Refusal::Final("SES rejected the mail or its address. Check the address.")
            }
            "AccountSuspendedException" | "SendingPausedException" => Refusal::Final(
                "Sending is paused for this SES account. Restore it in the SES console, then resend.",
            ),
            "NotFoundException" => Refusal::Final(
                "SES lacks the stack's configuration set. Deploy the stack again, then resend.",
            ),
            "AccessDeniedException" | "AccessDenied" => Refusal::Final(
                "The worker's IAM role may not send from this address. Check the stack's MailFrom parameter, then resend.",
            ),
            "" => Refusal::Unknown(error.to_string()),
            code => Refusal::Unknown(code.to_owned()),
        }
    }
}

fn content(letter: &Letter) -> Result<EmailContent, BuildError> {
    let utf8 = |text: &str| Content::builder().data(text).charset("UTF-8").build();
    let body = Body::builder().text(utf8(&letter.text)?).html(utf8(&letter.html)?).build();
    Ok(EmailContent::builder()
        .simple(Message::builder().subject(utf8(&letter.subject)?).body(body).build())
        .build())
}

/// A display name as a mail header takes it: quoted if it is plain, else in MIME encoded words.
fn phrase(name: &str) -> String {
    if name.is_ascii() && !name.contains(['"', '\\']) {
        return format!("\"{name}\"");
    }
    // Eleven characters are at most 44 bytes, which keeps an encoded word within the 75
    // characters that RFC 2047 allows.
    let word =
        |chars: &[char]| format!("=?UTF-8?B?{}?=", STANDARD.encode(String::from_iter(chars)));
    Vec::from_iter(Vec::from_iter(name.chars()).chunks(11).map(word)).join(" ")
}
